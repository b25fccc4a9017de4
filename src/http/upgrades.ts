import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';

const DEFAULT_MAX_HEADERS = 1000;
const TOO_MANY = 'HTTP/1.1 431 Request Header Fields Too Large\r\nConnection: close\r\n\r\n';

const ignore = (): void => {};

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
    // Node drops the headers past its limit, and a body whose length is lost would be taken for a request.
    const most =
      (server as { maxHeadersCount?: number | null }).maxHeadersCount ?? DEFAULT_MAX_HEADERS;
    socket.on('error', ignore);
    if (most > 0 && request.rawHeaders.length >= most * 2)
      socket.end(TOO_MANY, () => socket.destroy());
    else handBack(server, socket, Buffer.concat([headWithoutUpgrade(request), rest]));
  });
}

/** Node has let go of the connection. It gets it back as a new one, which begins with these bytes. */
function handBack(server: EventEmitter, socket: Duplex, start: Buffer): void {
  // A pipelined request waits for the response before it, which only this private member shows.
  const earlier = (socket as { _httpMessage?: EventEmitter | null })._httpMessage;
  if (socket.destroyed) return;
  if (earlier) {
    earlier.once('close', () => handBack(server, socket, start));
    return;
  }
  socket.off('error', ignore).unshift(start);
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
}

function headWithoutUpgrade({ method, url, httpVersion, rawHeaders }: IncomingMessage): Buffer {
  const headers = rawHeaders.flatMap((name, at) =>
    at % 2 === 1 || name.toLowerCase() === 'upgrade' ? [] : `${name}: ${rawHeaders[at + 1]}`,
  );
  const lines = [`${method} ${url} HTTP/${httpVersion}`, ...headers, '', ''];
  return Buffer.from(lines.join('\r\n'), 'latin1');
}
