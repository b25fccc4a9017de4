import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import pg from 'pg';

export type Variables = Record<string, unknown>;

export const hostname = '127.0.0.1';
export const port = Number(process.env.PORT);

export const pool = new pg.Pool({
  connectionString: process.env.DATABASE_URL,
  max: Number(process.env.POOL_SIZE),
});

/** The harness waits for this line. */
export function announce(port: number): void {
  console.log(`Listening at http://${hostname}:${port}/graphql`);
}

/** Serves the JSON text that `answer` gives, on the same HTTP stack as the music store. */
export function serveGraphQL(
  answer: (query: string, variables: Variables | undefined) => Promise<string>,
): void {
  const headers = { 'content-type': 'application/json' };
  const app = new Hono().post('/graphql', async (c) => {
    const { query, variables } = await c.req.json();
    return new Response(await answer(query, variables), { headers });
  });
  serve({ fetch: app.fetch, hostname, port }, (address) => announce(address.port));
}
