import { createHash } from 'node:crypto';
import type { Context } from 'hono';
import type { Send } from '../send.ts';

/** The search parameter that tells the console's own requests from GraphQL's. */
export const PARAMETER = 'console';

/** The page can load nothing from elsewhere, and run no script that is written into it. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data:",
  'font-src data:',
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'self'",
].join('; ');

const ASSETS = { script: 'text/javascript', style: 'text/css' };
export type Asset = keyof typeof ASSETS;

const tags = new Map<Asset, string>();

/**
 * Its addresses are only a search, so they hold under any path or proxy. They keep the page's own
 * parameters, which may be what signs the user in.
 */
export function sendPage(
  send: Send,
  c: Context,
  search: URLSearchParams,
  hasSocket: boolean,
): Response {
  const address = (asset: Asset): string => {
    const own = new URLSearchParams(search);
    own.set(PARAMETER, asset);
    // All else that HTML gives a meaning to is percent-encoded.
    return `?${own}`.replaceAll('&', '&amp;');
  };
  c.header('vary', 'Accept', { append: true });
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Bilevel console</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${address('style')}">
<script defer src="${address('script')}"></script>
<div id="console"${hasSocket ? ' data-socket' : ''}><noscript>The console needs JavaScript.</noscript></div>
</html>
`;
  return send(c, html, 200, {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': POLICY,
    'referrer-policy': 'same-origin',
    'cache-control': 'no-store',
  });
}

export async function sendAsset(send: Send, c: Context, asset: Asset): Promise<Response> {
  const text = (await import('./bundle.ts'))[asset];
  const etag = tags.get(asset) ?? `"${createHash('sha256').update(text).digest('base64url')}"`;
  tags.set(asset, etag);
  const headers = { etag, 'cache-control': 'private, no-cache' };
  // A proxy that compresses makes the tag weak, with a prefix.
  if (c.req.header('if-none-match')?.includes(etag)) return c.body(null, 304, headers);
  return send(c, text, 200, { ...headers, 'content-type': `${ASSETS[asset]}; charset=utf-8` });
}
