import { createService, type DatabaseClient } from 'bilevel';
import { ednFormat } from 'bilevel/edn';
import { graphqlRoute } from 'bilevel/http';
import { Hono } from 'hono';
import { high } from './graph.ts';

/** The music store, at `/graphql`. */
export function createApp(database: DatabaseClient): Hono {
  const app = new Hono();
  app.route(
    '/graphql',
    graphqlRoute(createService(high, { database }), { formats: [ednFormat()] }),
  );
  app.get('/', (c) => c.text('The music store answers GraphQL at /graphql.\n'));
  return app;
}
