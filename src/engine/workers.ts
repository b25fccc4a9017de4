// On Cloudflare Workers a socket, a timer and whatever waits for one belong to the request that made
// them. Another request may not touch them, and they stop without notice when their own is over.
import { AsyncLocalStorage } from 'node:async_hooks';

interface Globals {
  readonly navigator?: { readonly userAgent?: string };
  readonly process: {
    getBuiltinModule?(name: string): { waitUntil?(work: Promise<unknown>): void } | undefined;
  };
}

const globals = globalThis as unknown as Globals;

export const isWorkers: boolean = globals.navigator?.userAgent === 'Cloudflare-Workers';

// An import of this module would fail in every other runtime and bundler.
const platform = isWorkers ? globals.process.getBuiltinModule?.('cloudflare:workers') : undefined;

/** Keeps the current request going until `work` ends, though it has been answered or its client has left. */
export function keepAlive(work: Promise<unknown>): void {
  platform?.waitUntil?.(work);
}

/** Whether this is a Worker that is loading its modules, and so may not yet set a timer. */
export function isGlobalScope(): boolean {
  if (!isWorkers) return false;
  try {
    clearTimeout(setTimeout(() => {}));
    return false;
  } catch {
    return true;
  }
}

/** Gives a test of whether its caller is in the current request, or in the current Durable Object. */
export function sameRequestTest(): () => boolean {
  const enter = AsyncLocalStorage.snapshot();
  return () => {
    try {
      return enter(() => true);
    } catch {
      return false;
    }
  };
}
