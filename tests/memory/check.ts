// `npm run check:memory [PATTERN]`: every request, by one client and by ten, under a heap of 512 MB.
import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { requestsAt, startServer } from './load.ts';
import { tablesAt } from './world.ts';

const WAYS = ['folded', 'levels', 'snapshot', 'parser', 'pipeline', 'execute', 'yoga', 'pglite'];
const pattern = new RegExp(process.argv[2] ?? '');
const server = process.env.TEST_DATABASE_URL;
if (!server) throw new Error('Set TEST_DATABASE_URL to a PostgreSQL server.');

/** PGlite gathers a whole result before any of it can be counted. Only the route takes a batch. */
const applies = (way: string, kind: string, name: string) =>
  !(way === 'pglite' && kind === 'tooLarge') && !(name === 'batch' && /execute|yoga/.test(way));

async function run(connectionString: string, text: string) {
  const client = new pg.Client(connectionString);
  await client.connect();
  await client.query(text).finally(() => client.end());
}

async function check(url: string, way: string) {
  let own: Awaited<ReturnType<typeof startServer>> | undefined;
  for (const [kind, requests] of Object.entries(requestsAt(1))) {
    for (const [name, query] of Object.entries(requests)) {
      // Ten of it would take the database several gigabytes.
      for (const clients of name === 'one value' ? [1] : [1, 10]) {
        const title = `${way}, ${kind}, ${name}, x${clients}`;
        if (!pattern.test(title) || !applies(way, kind, name)) continue;
        own ??= await startServer(url, 512, way);
        try {
          const outcomes = await own.askAll(way, query, clients);
          const { used, live, rss, held } = await own.peaks();
          const counts = [...new Set(outcomes)].map(
            (outcome) => `${outcomes.filter((each) => each === outcome).length} ${outcome}`,
          );
          console.log(
            `${title}: ${counts.join(', ')}. MB used ${used}, live ${live}, resident ${rss}`,
          );
          if (held !== 0) throw new Error(`${held} bytes are still counted.`);
        } catch (error) {
          console.log(`${title}: FAILED. ${error.message}`);
          process.exitCode = 1;
          await own.stop();
          own = undefined;
        }
      }
    }
  }
  await own?.stop();
}

const name = `bilevel_test_${randomUUID().replaceAll('-', '')}`;
const url = Object.assign(new URL(server), { pathname: `/${name}` }).href;
await run(server, `create database ${name} template template0 encoding 'UTF8'`);
try {
  await run(url, tablesAt(1));
  for (const way of WAYS) await check(url, way);
} finally {
  await run(server, `drop database ${name} with (force)`);
}
