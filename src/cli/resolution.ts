import type { ResolveFnOutput, ResolveHookContext } from 'node:module';
import type { MessagePort } from 'node:worker_threads';
import { manifest } from './manifest.ts';

const extension = import.meta.url.slice(import.meta.url.lastIndexOf('.'));

/** A graph is known only to the copy of Bilevel that made it, so `bilevel` is always this one. */
export function pinned(specifier: string): string {
  if (!/^bilevel(\/|$)/.test(specifier)) return specifier;
  const entry = manifest.exports[specifier.replace('bilevel', '.')];
  if (typeof entry !== 'object') return specifier;
  // `exports` names files in dist, and this copy may be running from src.
  const path = entry.default.replace(/^\.\/dist(.*)\.js$/, `..$1${extension}`);
  return new URL(path, import.meta.url).href;
}

/** Puts the load's number in the URL of each project file, so that a later load reads it afresh. */
export function numbered(
  resolved: ResolveFnOutput,
  specifier: string,
  { parentURL, conditions }: ResolveHookContext,
  files: MessagePort,
): ResolveFnOutput {
  const load = loadOf(specifier) ?? loadOf(parentURL);
  const isRequired = [...conditions].includes('require');
  if (load === undefined || isRequired || !isProjectFile(resolved.url)) return resolved;
  // tsx marks a file that it takes for CommonJS with a query, and may escape that or ours.
  const url = new URL(resolved.url.replace(/(\?|%3F)(tsx-|bilevel-load).*/, ''));
  url.searchParams.set('bilevel-load', load);
  files.postMessage(url.href);
  // As CommonJS, which it is in a package with no "type", it would get a second copy of Bilevel.
  const format = /\.tsx?$/.test(url.pathname) ? 'module' : resolved.format;
  return { ...resolved, url: url.href, format };
}

function loadOf(url: string | undefined): string | undefined {
  return url && /[?&]bilevel-load=(\d+)/.exec(url)?.[1];
}

function isProjectFile(url: string): boolean {
  const own = new URL('..', import.meta.url).href;
  return url.startsWith('file:') && !url.includes('/node_modules/') && !url.startsWith(own);
}
