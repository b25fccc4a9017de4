import { serve, upgradeWebSocket } from '@hono/node-server';
import type { DatabaseClient } from 'bilevel';
import { drain } from 'bilevel/http';
import { replicationFeed } from 'bilevel/replication';
import { graphqlWs, ignoreOtherUpgrades } from 'bilevel/ws';
import pg from 'pg';
import { WebSocketServer } from 'ws';
import { createApp } from './app.ts';
import { seed } from './seed.ts';

const hostname = '127.0.0.1';
const sample = '{ albums(limit: 2) { title artist { name } runningTime } }';

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

function setting(name: string, fallback: number, min: number, max: number): number {
  const text = process.env[name];
  if (!text) return fallback;
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  return fail(`${name} must be a whole number from ${min} to ${max}, but is "${text}".`);
}

function reason(error: unknown): string {
  // A host with several addresses fails with an error for each, and no message of its own.
  if (error instanceof AggregateError) return reason(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

async function connect(connectionString: string): Promise<DatabaseClient> {
  if (!/^(postgres(ql)?:\/\/|socket:|\/)/.test(connectionString)) {
    fail('DATABASE_URL must look like postgres://user@host:5432/database.');
  }
  const options = { connectionString, max: setting('POOL_SIZE', 10, 1, 1000) };
  try {
    // Only this first contact has a time limit: a pool's would also fail requests that queue.
    const probe = new pg.Client({ connectionString, connectionTimeoutMillis: 10_000 });
    await probe.connect();
    const { rows } = await probe.query(`select to_regclass('album') as found`);
    await probe.end();
    if (rows[0].found === null) {
      fail(
        'The database at DATABASE_URL has no table "album". Load Chinook, or unset DATABASE_URL.',
      );
    }
  } catch (error) {
    fail(`Cannot connect to the database at DATABASE_URL: ${reason(error)}`);
  }
  return new pg.Pool(options);
}

async function embed(): Promise<DatabaseClient> {
  console.log('Starting PGlite with made-up data. Set DATABASE_URL to serve your own.');
  const { PGlite } = await import('@electric-sql/pglite');
  const database = await PGlite.create();
  await seed(database);
  return database;
}

const port = setting('PORT', 4000, 0, 65_535);
const { DATABASE_URL, PUBLICATION } = process.env;
if (PUBLICATION && !DATABASE_URL) {
  fail('PUBLICATION needs a PostgreSQL server. Set DATABASE_URL too, or unset PUBLICATION.');
}
const database = await (DATABASE_URL ? connect(DATABASE_URL) : embed());
// With no feed, subscriptions hear of this server's mutations at once, and poll for other writes.
const feeds =
  DATABASE_URL && PUBLICATION ? [replicationFeed(DATABASE_URL, { publication: PUBLICATION })] : [];
const app = createApp(database, { live: { feeds }, webSocket: graphqlWs(upgradeWebSocket) });

// Node's 5 seconds can run out during one slow request, and reset a connection that is in use again.
const serverOptions = { keepAliveTimeout: 65_000 };
const websocket = { server: new WebSocketServer({ noServer: true, maxPayload: 1024 * 1024 }) };
const server = serve({ fetch: app.fetch, hostname, port, serverOptions, websocket }, (address) => {
  const url = `http://${hostname}:${address.port}/graphql`;
  console.log(`The music store is at ${url}. Open it in a browser, or try:\n`);
  console.log(`  curl ${url} -H 'content-type: application/json' \\`);
  console.log(`    -d '${JSON.stringify({ query: sample })}'`);
}).on('error', (error) => {
  fail(`Cannot listen on ${hostname}:${port} (${reason(error)}). Set PORT to a free port.`);
});
ignoreOtherUpgrades(server);

// Each listens once, so that a second signal ends the process without waiting.
for (const signal of ['SIGTERM', 'SIGINT']) {
  process.once(signal, async () => process.exit((await drain(server)) ? 0 : 1));
}
