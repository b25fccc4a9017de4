import { createService } from 'bilevel';
import { Hono } from 'hono';
import { upgradeWebSocket } from 'hono/cloudflare-workers';
import pg from 'pg';
import { appWith } from './features.js';
import { high } from './graph.js';

let refusal;
try {
  createService(high, { database: new pg.Pool() });
} catch (error) {
  refusal = error.message;
}

let kept;
let logged;
const logger = { error: (_, error) => (logged = error.message) };
const database = { perRequest: ({ url }) => new pg.Pool({ connectionString: url }) };

/** The requests of a Durable Object share its pool, and its live queries. */
export class Live {
  constructor(_, env) {
    const database = new pg.Pool({ connectionString: env.HYPERDRIVE.connectionString });
    this.app = new Hono().route('/object', appWith({ database, upgradeWebSocket, isLive: true }));
  }

  fetch(request) {
    return this.app.fetch(request);
  }
}

export default appWith({ database, upgradeWebSocket, isLive: false })
  .all('/object/*', ({ env, req }) => env.LIVE.get(env.LIVE.idFromName('one')).fetch(req.raw))
  .get('/global-pool', (c) => c.text(refusal))
  .get('/kept-pool', async (c) => {
    const { connectionString } = c.env.HYPERDRIVE;
    kept ??= createService(high, { database: new pg.Pool({ connectionString }), logger });
    const { data } = await kept.execute({ query: '{ note(id: 1) { text } }' });
    return c.text(data?.note.text ?? logged);
  });
