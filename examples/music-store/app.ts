import { createService, type DatabaseClient } from 'bilevel';
import { ednFormat } from 'bilevel/edn';
import { graphqlRoute, healthRoutes } from 'bilevel/http';
import { Hono } from 'hono';
import { high } from './graph.ts';

/** The music store, at `/graphql`, with `/health` and `/ready` for whatever runs it. */
export function createApp(database: DatabaseClient): Hono {
  const service = createService(high, { database });
  const app = new Hono();
  app.route('/graphql', graphqlRoute(service, { formats: [ednFormat()] }));
  app.route('/', healthRoutes({ ready: () => service.load('{ media_type { media_type_id } }') }));
  app.get('/', (c) => c.text('The music store answers GraphQL at /graphql.\n'));
  return app;
}
