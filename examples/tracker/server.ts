import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { PGlite } from '@electric-sql/pglite';
import { serve } from '@hono/node-server';
import { createService } from 'bilevel';
import { ignoreOtherUpgrades } from 'bilevel/ws';
import pg from 'pg';
import { WebSocketServer } from 'ws';
import { createApp, tokenFor } from './app.ts';
import { high } from './graph.ts';
import { startRelay } from './relay.ts';

const hostname = '127.0.0.1';
const sample = '{ issue(key: "ENG-123") { title progress ancestors { key } } }';
const members = { ADA: 1, BEN: 2, CLEO: 3, DEV: 4, EMI: 5 };

const port = Number(process.env.PORT || 4000);
if (!Number.isInteger(port) || port < 0 || port > 65_535) {
  console.error(`PORT must be a whole number from 0 to 65535, but is "${process.env.PORT}".`);
  process.exit(1);
}

async function embed() {
  const database = await PGlite.create();
  for (const file of ['./schema.sql', './rows.sql']) {
    await database.exec(await readFile(new URL(file, import.meta.url), 'utf8'));
  }
  return database;
}

const connectionString = process.env.DATABASE_URL;
const database = connectionString ? new pg.Pool({ connectionString }) : await embed();

// A real application would send an email here, or call a webhook.
startRelay(database, (notification) => console.log('Notify:', notification));

// The secret lasts only as long as the process.
const secret = randomBytes(32).toString('base64url');
const tokens = await Promise.all(
  Object.entries(members).map(async ([name, id]) => `  ${name}=${await tokenFor(id, secret)}`),
);
const app = createApp(createService(high, { database }), secret);

const websocket = { server: new WebSocketServer({ noServer: true, maxPayload: 1024 * 1024 }) };
const server = serve({ fetch: app.fetch, hostname, port, websocket }, (address) => {
  const url = `http://${hostname}:${address.port}/graphql`;
  console.log(`The tracker is at ${url}. Try it as one of its members:\n`);
  console.log(tokens.join('\n'));
  console.log(`  curl ${url} -H "authorization: Bearer $ADA" \\`);
  console.log(`    -H 'content-type: application/json' -d '${JSON.stringify({ query: sample })}'`);
}).on('error', (error) => {
  console.error(
    `Cannot listen on ${hostname}:${port} (${error.message}). Set PORT to a free port.`,
  );
  process.exit(1);
});
ignoreOtherUpgrades(server);
