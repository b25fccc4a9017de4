// Run with: npx tsx examples/accounts/server.ts
import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { PGlite } from '@electric-sql/pglite';
import { serve } from '@hono/node-server';
import { createApp, tokenFor } from './app.ts';

const hostname = '127.0.0.1';
const sample = '{ viewer { account { name locations { id name } } } }';

const port = Number(process.env.PORT || 4000);
if (!Number.isInteger(port) || port < 0 || port > 65_535) {
  console.error(`PORT must be a whole number from 0 to 65535, but is "${process.env.PORT}".`);
  process.exit(1);
}

const database = await PGlite.create();
await database.exec(await readFile(new URL('./schema.sql', import.meta.url), 'utf8'));

// The rows last only as long as the process, and so does the secret.
const secret = randomBytes(32).toString('base64url');
const [orchards, vineyards] = await Promise.all([tokenFor(1, secret), tokenFor(3, secret)]);

serve({ fetch: createApp(database, secret).fetch, hostname, port }, (address) => {
  const url = `http://${hostname}:${address.port}/graphql`;
  console.log(`The accounts API is at ${url}. Try it as a user of each account:\n`);
  console.log(`  ORCHARDS=${orchards}`);
  console.log(`  VINEYARDS=${vineyards}`);
  console.log(`  curl ${url} -H "authorization: Bearer $ORCHARDS" \\`);
  console.log(`    -H 'content-type: application/json' -d '${JSON.stringify({ query: sample })}'`);
  console.log('\nOr open it in a browser, and put this in the Headers tab:\n');
  console.log(`  { "Authorization": "Bearer ${orchards}" }`);
}).on('error', (error) => {
  console.error(
    `Cannot listen on ${hostname}:${port} (${error.message}). Set PORT to a free port.`,
  );
  process.exit(1);
});
