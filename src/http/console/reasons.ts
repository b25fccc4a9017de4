import type { Context } from 'hono';
import { remembered } from '../../types/remembered.ts';
import { isLocalHost } from '../local-host.ts';

const LOOPBACK = /^(127\.|::1$|::ffff:127\.)/;
const PROXY_HEADERS = ['forwarded', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip', 'via'];

/**
 * Whether a plan may have the messages of errors, which can quote any data or secret. A server whose
 * operator has only forgotten `NODE_ENV` must not give them away, so they take a sign of development.
 */
export function reasonsPolicy(isAskedFor: boolean): (c: Context) => boolean {
  const mode = process.env.NODE_ENV;
  if (mode === 'production') return () => false;
  if (isAskedFor || mode === 'development' || mode === 'test') return () => true;
  const verdicts = new WeakMap<Context, boolean>();
  return (c) => remembered(verdicts, c, () => isFromThisMachine(c));
}

/** The client's address, as the servers of Node, Deno and Bun give it. */
function peerOf({ env, req }: Context): string | undefined {
  const bun = env?.server ?? env;
  return (
    env?.incoming?.socket?.remoteAddress ??
    env?.remoteAddr?.hostname ??
    (typeof bun?.requestIP === 'function' ? bun.requestIP(req.raw)?.address : undefined)
  );
}

function isFromThisMachine(c: Context): boolean {
  return (
    LOOPBACK.test(peerOf(c) ?? '') &&
    isLocalHost(c.req.header('host')) &&
    !PROXY_HEADERS.some((name) => c.req.header(name) !== undefined)
  );
}
