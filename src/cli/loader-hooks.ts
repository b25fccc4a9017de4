import type { InitializeHook, ResolveHook } from 'node:module';
import type { MessagePort } from 'node:worker_threads';

// Node runs this module by itself, on its loader's thread.

let files: MessagePort;

const extension = import.meta.url.slice(import.meta.url.lastIndexOf('.'));

export const initialize: InitializeHook<MessagePort> = (port) => {
  files = port;
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  const entry = /^bilevel(\/[a-z-]+)?$/.exec(specifier);
  if (entry) {
    // A graph is known only to the copy of Bilevel that made it.
    return next(new URL(`..${entry[1] ?? ''}/index${extension}`, import.meta.url).href, context);
  }
  const resolved = await next(specifier, context);
  const load = loadOf(specifier) ?? loadOf(context.parentURL);
  if (load === undefined || !isProjectFile(resolved.url)) return resolved;
  const url = new URL(resolved.url);
  url.searchParams.set('bilevel-load', load);
  files.postMessage(url.href);
  // As CommonJS, which it is in a package with no "type", it would get a second copy of Bilevel.
  const format = /\.tsx?$/.test(url.pathname) ? 'module' : resolved.format;
  return { ...resolved, url: url.href, format };
};

/** Each load has its number in its files' URLs, so that a later one reads them afresh. */
function loadOf(url: string | undefined): string | undefined {
  return url && /[?&]bilevel-load=(\d+)/.exec(url)?.[1];
}

function isProjectFile(url: string): boolean {
  const own = new URL('..', import.meta.url).href;
  return url.startsWith('file:') && !url.includes('/node_modules/') && !url.startsWith(own);
}
