// The process whose heap is at stake. It serves one graph in each way that rows can reach a service.
import { GCProfiler } from 'node:v8';
import { serve } from '@hono/node-server';
import { createService } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { createYoga } from 'graphql-yoga';
import { Hono } from 'hono';
import pg from 'pg';
import { heap } from '../../src/engine/limits/heap.ts';
import { DEFAULT_LIMITS } from '../../src/engine/limits/limits.ts';
import { graphAt, tablesAt } from './world.ts';

const [url, scale] = [process.argv[2], Number(process.argv[3])];
const limits = {
  maxObjects: DEFAULT_LIMITS.maxObjects * scale,
  maxValues: DEFAULT_LIMITS.maxValues * scale,
  maxResponseBytes: DEFAULT_LIMITS.maxResponseBytes * scale,
  // What is tested must not depend on the machine's speed.
  timeoutMs: 600_000,
};
const pool = (options = {}) => new pg.Pool({ connectionString: url, ...options });
const serviceOf = (options = {}) =>
  createService(graphAt(scale), { database: pool(), limits, ...options });

/** With a second reader of the socket, `pg` parses the rows. */
const watched = () =>
  pool().on('connect', (client) => client.connection.stream.on('data', () => {}));

const app = new Hono();
const ways = {
  folded: {},
  levels: { strategy: 'levels' },
  snapshot: { snapshot: true },
  parser: { database: watched() },
  pipeline: { database: pool({ pipeline: true }) },
};
if (process.argv[4] === 'pglite') {
  const { PGlite } = await import('@electric-sql/pglite');
  ways.pglite = { database: new PGlite() };
  await ways.pglite.database.exec(tablesAt(scale, limits.maxObjects));
}
for (const [name, options] of Object.entries(ways)) {
  app.route(`/${name}`, graphqlRoute(serviceOf(options)));
}
const service = serviceOf();
const yoga = createYoga({ schema: service.schema, graphqlEndpoint: '/yoga', logging: false });
app.post('/yoga', (c) => yoga.fetch(c.req.raw));
// A string would stay in the heap until its client has read it, which no service can prevent.
app.post('/execute', async (c) =>
  c.body(Buffer.from(JSON.stringify(await service.execute(await c.req.json())))),
);

const profiler = new GCProfiler();
profiler.start();

/** The most that the heap has held at a collection since the last call, and what requests still hold. */
app.get('/peaks', (c) => {
  const { statistics } = profiler.stop();
  profiler.start();
  const most = (sizes) => Math.round(Math.max(0, ...sizes) / 2 ** 20);
  const full = statistics.filter(({ gcType }) => gcType === 'MarkSweepCompact');
  return c.json({
    used: most(statistics.map(({ beforeGC }) => beforeGC.heapStatistics.usedHeapSize)),
    live: most(full.map(({ afterGC }) => afterGC.heapStatistics.usedHeapSize)),
    rss: Math.round(process.resourceUsage().maxRSS / 1024),
    held: heap.total,
  });
});

serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, ({ port }) => process.send(port));
process.on('disconnect', () => process.exit());
