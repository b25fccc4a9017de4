// Counts statements on the wire, so that every server is counted alike, BEGIN and COMMIT included.
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import pg from 'pg';
import { onExit } from './cleanup.ts';

export interface Counter {
  /** The database's URL, through the counter. */
  readonly url: string;
  /** The number of statements since the last call. */
  take(): number;
}

const QUERY = 'Q'.charCodeAt(0);
const EXECUTE = 'E'.charCodeAt(0);

/** Calls `found` for each statement in the bytes that a client sends. */
function statementReader(found: () => void): (chunk: Buffer) => void {
  let pending = Buffer.alloc(0);
  // Each message starts with a byte for its type and then its length, but the first has no type.
  let lengthAt = 0;
  return (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= lengthAt + 4) {
      const end = lengthAt + pending.readUInt32BE(lengthAt);
      if (pending.length < end) return;
      if (lengthAt === 1 && (pending[0] === QUERY || pending[0] === EXECUTE)) found();
      pending = pending.subarray(end);
      lengthAt = 1;
    }
  };
}

/** Relays a loopback port to the database. It gives undefined for TLS, which it cannot read. */
export async function countStatements(databaseUrl: string): Promise<Counter | undefined> {
  const { host, port, ssl } = new pg.Client({ connectionString: databaseUrl });
  if (ssl) return undefined;
  const target = host.startsWith('/') ? { path: `${host}/.s.PGSQL.${port}` } : { host, port };
  let count = 0;
  const relay = createServer({ noDelay: true }, (client) => {
    const database = connect(target).setNoDelay();
    client.on(
      'data',
      statementReader(() => {
        count += 1;
      }),
    );
    client.on('error', () => database.destroy());
    database.on('error', () => client.destroy());
    client.pipe(database).pipe(client);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  onExit(() => relay.close());

  const url = new URL(databaseUrl);
  url.searchParams.set('host', '127.0.0.1');
  url.searchParams.set('port', String((relay.address() as AddressInfo).port));
  return {
    url: url.href,
    take() {
      const taken = count;
      count = 0;
      return taken;
    },
  };
}
