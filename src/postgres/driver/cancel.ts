import type { PgClient, Wire } from './client.ts';

const GIVE_UP_MS = 5000;

/**
 * Asks the server to stop what a client is running. The request goes on a socket of its own, which
 * needs no sign-in and no place in the pool. `stream` is the pool's option of that name.
 */
export function requestCancel(client: PgClient, stream: unknown): void {
  const { connection, host, port, ssl, sslNegotiation, processID, secretKey } = client;
  if (!connection) return;
  try {
    const wire = new (connection.constructor as new (options: object) => Wire)({
      ssl,
      sslNegotiation,
      stream: typeof stream === 'function' ? stream : undefined,
    });
    const send = (): void => wire.cancel(processID, secretKey);
    // The server closes the socket. PgBouncer would drop a request whose sender closed it first.
    const timer = setTimeout(() => wire.stream.destroy(), GIVE_UP_MS);
    wire.on('end', () => clearTimeout(timer));
    wire.on('error', () => wire.stream.destroy());
    wire.on('sslconnect', send);
    wire.on('connect', () => {
      if (!ssl) send();
      else if (sslNegotiation !== 'direct') wire.requestSsl();
    });
    if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
    // A name may stand for several servers, but a certificate is checked against the name.
    else wire.connect(port, ssl || stream ? host : (connection.stream.remoteAddress ?? host));
  } catch {
    // A custom stream may refuse. The statement's connection is closed in any case.
  }
}
