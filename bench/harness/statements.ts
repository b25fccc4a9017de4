// Counts statements and round trips on the wire, so that every server is counted alike, BEGIN and
// COMMIT included.
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import pg from 'pg';
import { onExit } from './cleanup.ts';
import { addressOf, throughRelay } from './relay.ts';

export interface Counter {
  /** The database's URL, through the counter. */
  readonly url: string;
  /** The number of statements since the last call. */
  take(): number;
  /**
   * The round trips that a lone request waits for, one after another. Statements that are sent
   * before any of them is answered are one round trip, on one connection or on several.
   */
  roundTripsOf(request: () => Promise<unknown>): Promise<number>;
}

/** Long enough for a server to send all that it can without the answer. */
const ANSWER_HELD_MS = 10;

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
  if (new pg.Client({ connectionString: databaseUrl }).ssl) return undefined;
  const target = addressOf(databaseUrl);
  let count = 0;
  let holding = false;
  // What a server sends belongs to the round trip after the latest whose answer it has been given.
  let answeredTrip = 0;
  const relay = createServer({ noDelay: true }, (client) => {
    const database = connect(target).setNoDelay();
    const readStatements = statementReader(() => {
      count += 1;
    });
    let sentTrip = 0;
    let held = 0;
    const answer = (chunk: Buffer, trip: number): void => {
      answeredTrip = Math.max(answeredTrip, trip);
      client.write(chunk);
    };
    client.on('data', (chunk: Buffer) => {
      sentTrip = answeredTrip + 1;
      readStatements(chunk);
    });
    database.on('data', (chunk: Buffer) => {
      const trip = sentTrip;
      // A chunk must not overtake one that is still held.
      if (!holding && held === 0) return answer(chunk, trip);
      held += 1;
      setTimeout(() => {
        held -= 1;
        answer(chunk, trip);
      }, ANSWER_HELD_MS);
    });
    client.on('error', () => database.destroy());
    database.on('error', () => client.destroy());
    database.on('end', () => client.end());
    client.pipe(database);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  onExit(() => relay.close());

  return {
    url: throughRelay(databaseUrl, (relay.address() as AddressInfo).port),
    take() {
      const taken = count;
      count = 0;
      return taken;
    },
    async roundTripsOf(request) {
      const before = answeredTrip;
      holding = true;
      try {
        await request();
      } finally {
        holding = false;
      }
      return answeredTrip - before;
    },
  };
}
