import { serve } from '@hono/node-server';
import { createService } from 'bilevel';
import { drain, graphqlRoute } from 'bilevel/http';
import { Hono } from 'hono';
import pg from 'pg';
import { high } from './graph.ts';

const { DATABASE_URL, PORT = '4000' } = process.env;
if (!DATABASE_URL) {
  console.error('Set DATABASE_URL, as postgres://user@host:5432/name.');
  process.exit(1);
}

const database = new pg.Pool({ connectionString: DATABASE_URL });
const app = new Hono();
app.route('/graphql', graphqlRoute(createService(high, { database })));

const server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port: Number(PORT) }, ({ port }) =>
  console.log(`Serving at http://127.0.0.1:${port}/graphql`),
);

// Requests in flight finish first.
process.once('SIGTERM', () => drain(server).then(() => database.end()));
