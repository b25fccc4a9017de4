// What the recipes leave out, for any runtime.
import { createService, memoryStore, t } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { jwtAuth } from 'bilevel/jwt';
import { graphqlWs } from 'bilevel/ws';
import { Hono } from 'hono';
import { graphWith } from './graph.js';
import keys from './keys.json' with { type: 'json' };

let subscribers = 0;

/** Gives one event, and then waits until the client has left. */
async function* greet({ context, signal }) {
  subscribers += 1;
  try {
    yield context.name;
    await new Promise((resolve) => signal.addEventListener('abort', resolve));
  } finally {
    // As closing a connection would, this outlasts the request.
    await new Promise((resolve) => setTimeout(resolve, 20));
    subscribers -= 1;
  }
}

export function appWith({ database, upgradeWebSocket, isLive }) {
  const high = graphWith({ name: t.string, url: t.optional(t.string) });
  high.subscription((root) => ({
    greeting: high.events({ yields: t.string, subscribe: greet }),
    ...(isLive && { noteCount: root.note.count() }),
  }));
  const service = createService(high, { database, cache: { store: memoryStore() }, defer: true });
  const auths = Object.entries(keys).map(([name, key]) => [name, jwtAuth({ [name]: key })]);
  const context = (c) => ({
    name: c.req.header('x-name') ?? 'nobody',
    url: c.env?.HYPERDRIVE?.connectionString,
  });
  const webSocket = graphqlWs(upgradeWebSocket);
  const signedIn = async (c, info) => {
    const { claims } = await new Map(auths).get(c.req.query('key')).context(c, info);
    return { ...context(c), name: claims.sub };
  };
  return new Hono()
    .get('/subscribers', (c) => c.json(subscribers))
    .route('/graphql', graphqlRoute(service, { context, webSocket, uploads: true }))
    .route('/private', graphqlRoute(service, { context: signedIn }));
}
