import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { CommandError, reasonOf } from '../command.ts';
import { importPeer } from '../peer.ts';

export type Handler = (request: Request, bindings: object) => Response | Promise<Response>;

export interface Listener {
  readonly origin: string;
  /** Takes no more connections, and resolves once each request in flight has its response. */
  close(): Promise<void>;
}

export const importServer = <Module>(load: () => Promise<Module>): Promise<Module> =>
  importPeer('serve', 'hono @hono/node-server', load);

export async function listen(handle: Handler, host: string, port: number): Promise<Listener> {
  const { getRequestListener } = await importServer(() => import('@hono/node-server'));
  const respond = getRequestListener(handle);
  let inFlight = 0;
  // A connection that is kept alive, or that never sent a request, would hold the server open.
  const dropIdle = (): void => {
    if (!server.listening && inFlight === 0) server.closeAllConnections();
  };
  const server = createServer((request, response) => {
    inFlight++;
    if (!server.listening) response.setHeader('connection', 'close');
    response.once('close', () => {
      inFlight--;
      dropIdle();
    });
    void respond(request, response);
  });
  await new Promise<void>((resolve, reject) =>
    server.once('error', reject).listen(port, host, resolve),
  ).catch((error) => {
    const reason =
      error.code === 'EADDRINUSE' ? 'it is in use. Choose another with --port.' : reasonOf(error);
    throw new CommandError(`Cannot listen on ${host}:${port}: ${reason}`);
  });
  return {
    origin: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        dropIdle();
      }),
  };
}
