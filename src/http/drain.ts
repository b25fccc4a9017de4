import type { Server } from 'node:http';
import type { Socket } from 'node:net';
import { checkOptionNames } from '../types/options.ts';
import { dropConnections, retireConnections } from './stream/connections.ts';

/** What `drain` needs of a server. Node's HTTP servers, as `serve` gives them, have it. */
export interface Drainable {
  close(done: (error?: Error) => void): unknown;
  closeIdleConnections?(): void;
  closeAllConnections?(): void;
}

/**
 * Stops a server from taking connections, and resolves once its requests in flight have finished:
 * with true, or with false if some were cut off after `timeoutMs`, which is 35,000 by default.
 * Its streams and sockets are ended in a way that makes their clients connect again.
 *
 * @example process.once('SIGTERM', () => drain(server).then(() => pool.end()));
 */
export function drain(
  server: Drainable,
  options: { readonly timeoutMs?: number | undefined } = {},
): Promise<boolean> {
  checkOptionNames('drain', options, ['timeoutMs']);
  const { timeoutMs = 35_000 } = options;
  if (!(timeoutMs >= 0)) {
    throw new TypeError("drain's timeoutMs must be a number of milliseconds.");
  }
  // A busy client's connection is never idle, so each further response tells it to close.
  (server as Partial<Server>).prependListener?.('request', (_, response) => {
    response.setHeader('connection', 'close');
  });
  const end = performance.now() + timeoutMs;
  return new Promise((resolve) => {
    let isWhole = true;
    // Node closes only the connections that are idle at the start, and keeps the rest alive.
    const sweep = setInterval(() => {
      server.closeIdleConnections?.();
      closeSilent(server);
      if (performance.now() < end) return;
      isWhole = false;
      server.closeAllConnections?.();
      finish();
    }, 50);
    function finish(): void {
      clearInterval(sweep);
      dropConnections(server);
      resolve(isWhole);
    }
    server.close(finish);
    retireConnections(server);
  });
}

type Connections = { all?(): Iterable<{ readonly socket?: Socket | null }> } | undefined;

/**
 * Node counts a connection that has sent nothing, such as a browser's spare one, as busy. Its list of
 * connections is not public, so where that is missing they are waited for.
 */
function closeSilent(server: object): void {
  const key = Object.getOwnPropertySymbols(server).find(
    ({ description }) => description === 'http.server.connections',
  );
  const connections: Connections = key && Reflect.get(server, key);
  for (const { socket } of connections?.all?.() ?? [])
    if (socket?.bytesRead === 0) socket.destroy();
}
