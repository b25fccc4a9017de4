import module, { type ResolveFnOutput, type ResolveHookContext } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { importPeer } from './peer.ts';
import { numbered, pinned } from './resolution.ts';

type Resolve = (specifier: string, context: ResolveHookContext) => ResolveFnOutput;

/** Node has had hooks on the main thread since 22.15. */
const { registerHooks } = module as {
  registerHooks?(hooks: {
    resolve(...args: [...Parameters<Resolve>, Resolve]): ResolveFnOutput;
  }): void;
};

let hooks: Promise<MessagePort> | undefined;
let loads = 0;

async function addHooks(typescript: boolean): Promise<MessagePort> {
  if (typescript) {
    const tsx = await importPeer('load TypeScript', '--save-dev tsx', () => import('tsx/esm/api'));
    tsx.register();
  }
  const { port1, port2 } = new MessageChannel();
  // Ours must have the last word, and hooks on the main thread, which tsx prefers, outrank the rest.
  if (registerHooks) {
    registerHooks({
      resolve: (specifier, context, next) =>
        numbered(next(pinned(specifier), context), specifier, context, port2),
    });
  } else {
    const url = import.meta.url.replace(/loader(\.[jt]s)$/, 'loader-hooks$1');
    module.register(url, { data: port2, transferList: [port2] });
  }
  return port1;
}

/**
 * Imports a module of the user's, TypeScript or not, and reads its own files afresh each time.
 * `onFile` hears of each of them, even if the import fails.
 */
export async function importProjectModule(
  path: string,
  onFile?: (path: string) => void,
): Promise<Record<string, unknown>> {
  hooks ??= addHooks(!/\.[cm]?js$/.test(path));
  const port = await hooks;
  try {
    return await import(`${pathToFileURL(path).href}?bilevel-load=${++loads}`);
  } finally {
    for (let got = receiveMessageOnPort(port); got; got = receiveMessageOnPort(port)) {
      onFile?.(fileURLToPath(got.message));
    }
  }
}
