import type { AddressInfo } from 'node:net';
import { drain } from '../../http/drain.ts';
import { dropConnections } from '../../http/stream/connections.ts';
import { ignoreOtherUpgrades } from '../../http/upgrades.ts';
import { CommandError, reasonOf } from '../command.ts';
import { importPeer } from '../peer.ts';
import type { Sockets } from './sockets.ts';

export type Handler = (request: Request, bindings: object) => Response | Promise<Response>;

export interface Listener {
  readonly origin: string;
  /** Cuts off every stream and socket, whose clients then connect again. */
  endStreams(): void;
  /** Takes no more connections, and waits for the requests in flight, as `drain` does. */
  close(): Promise<boolean>;
}

export const importServer = <Module>(load: () => Promise<Module>): Promise<Module> =>
  importPeer('serve', 'hono @hono/node-server', load).catch((error) => {
    // Version 2 of the server declares that it takes any hono 4, but imports what early ones lack.
    if (!(error instanceof SyntaxError && error.message.includes("'hono/"))) throw error;
    throw new CommandError('@hono/node-server needs a newer hono. Run: npm install hono@4');
  });

export async function listen(
  handle: Handler,
  host: string,
  port: number,
  sockets: Sockets,
): Promise<Listener> {
  const { createAdaptorServer } = await importServer(() => import('@hono/node-server'));
  const server = createAdaptorServer({
    fetch: handle,
    websocket: sockets.server && { server: sockets.server },
  });
  ignoreOtherUpgrades(server);
  await new Promise<void>((resolve, reject) =>
    server.once('error', reject).listen(port, host, resolve),
  ).catch((error) => {
    const reason =
      error.code === 'EADDRINUSE' ? 'it is in use. Choose another with --port.' : reasonOf(error);
    throw new CommandError(`Cannot listen on ${host}:${port}: ${reason}`);
  });
  return {
    origin: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    endStreams: () => dropConnections(server),
    close: () => drain(server),
  };
}
