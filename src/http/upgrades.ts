import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';

/**
 * Has a Node server that takes WebSockets answer a request for any other upgrade as an ordinary one.
 * Java's HTTP client and `curl --http2` offer `h2c` with each request, and would otherwise get a 400.
 *
 * @example ignoreOtherUpgrades(serve({ fetch: app.fetch, websocket: { server: sockets } }));
 */
export function ignoreOtherUpgrades<Server extends EventEmitter>(server: Server): Server {
  const listeners = server.listeners('upgrade');
  if (listeners.length === 0) return server;
  // The adapter refuses a socket only if its listener is the only one, so this takes its place.
  server.removeAllListeners('upgrade');
  return server.on('upgrade', (request: IncomingMessage, socket: Duplex, rest: Buffer) => {
    if (request.headers.upgrade?.toLowerCase() === 'websocket') {
      for (const listener of listeners) listener.call(server, request, socket, rest);
      return;
    }
    // Node has let go of the connection, which is handed back as a new one that begins with this request.
    socket.unshift(Buffer.concat([headWithoutUpgrade(request), rest]));
    server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
  });
}

function headWithoutUpgrade({ method, url, httpVersion, rawHeaders }: IncomingMessage): Buffer {
  const headers = rawHeaders.flatMap((name, at) =>
    at % 2 === 1 || name.toLowerCase() === 'upgrade' ? [] : `${name}: ${rawHeaders[at + 1]}`,
  );
  const lines = [`${method} ${url} HTTP/${httpVersion}`, ...headers, '', ''];
  return Buffer.from(lines.join('\r\n'), 'latin1');
}
