import { createService, type DatabaseClient, type LiveOptions } from 'bilevel';
import { ednFormat } from 'bilevel/edn';
import { graphqlRoute, healthRoutes, type WebSocketTransport } from 'bilevel/http';
import { Hono } from 'hono';
import { high } from './graph.ts';

interface AppOptions {
  /** How subscriptions hear of others' writes. By default they poll. */
  readonly live?: LiveOptions;
  /** It depends on the runtime. Server-sent events and multipart responses need nothing. */
  readonly webSocket?: WebSocketTransport;
}

/** The music store, at `/graphql`, with `/health` and `/ready` for whatever runs it. */
export function createApp(database: DatabaseClient, { live, webSocket }: AppOptions = {}): Hono {
  const service = createService(high, { database, live });
  const app = new Hono();
  app.route('/graphql', graphqlRoute(service, { formats: [ednFormat()], webSocket }));
  app.route('/', healthRoutes({ ready: () => service.load('{ media_type { media_type_id } }') }));
  app.get('/', (c) => c.text('The music store answers GraphQL at /graphql.\n'));
  return app;
}
