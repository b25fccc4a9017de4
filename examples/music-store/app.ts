import { createService, type DatabaseClient } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { Hono } from 'hono';
import { high } from './graph.ts';

/** The music store, at `/graphql`. */
export function createApp(database: DatabaseClient): Hono {
  const app = new Hono();
  app.route('/graphql', graphqlRoute(createService(high, { database })));
  app.get('/', (c) => c.text('The music store answers GraphQL at /graphql.\n'));
  return app;
}
