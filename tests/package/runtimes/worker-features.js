import { createService } from 'bilevel';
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

export default appWith({ database, upgradeWebSocket, isLive: false })
  .get('/global-pool', (c) => c.text(refusal))
  .get('/kept-pool', async (c) => {
    const { connectionString } = c.env.HYPERDRIVE;
    kept ??= createService(high, { database: new pg.Pool({ connectionString }), logger });
    const { data } = await kept.execute({ query: '{ note(id: 1) { text } }' });
    return c.text(data?.note.text ?? logged);
  });
