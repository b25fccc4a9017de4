import { register } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { importPeer } from './peer.ts';

let hooks: Promise<MessagePort> | undefined;
let loads = 0;

async function registerHooks(typescript: boolean): Promise<MessagePort> {
  if (typescript) {
    const tsx = await importPeer('load TypeScript', '--save-dev tsx', () => import('tsx/esm/api'));
    tsx.register();
  }
  const { port1, port2 } = new MessageChannel();
  const url = import.meta.url.replace(/loader(\.[jt]s)$/, 'loader-hooks$1');
  register(url, { data: port2, transferList: [port2] });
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
  hooks ??= registerHooks(!/\.[cm]?js$/.test(path));
  const port = await hooks;
  try {
    return await import(`${pathToFileURL(path).href}?bilevel-load=${++loads}`);
  } finally {
    for (let got = receiveMessageOnPort(port); got; got = receiveMessageOnPort(port)) {
      onFile?.(fileURLToPath(got.message));
    }
  }
}
