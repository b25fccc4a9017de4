import { ClientError, createService, type DatabaseClient } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { type Context, Hono } from 'hono';
import { type JwtVariables, jwt, sign } from 'hono/jwt';
import { high } from './graph.ts';

type Env = { Variables: JwtVariables<{ sub?: unknown }> };

/** The API, at `/graphql`, for those with a token that is signed with `secret`. */
export function createApp(database: DatabaseClient, secret: string): Hono {
  const app = new Hono();
  app.use('/graphql', jwt({ secret, alg: 'HS256' }));
  app.route('/graphql', graphqlRoute(createService(high, { database }), { context }));
  return app;
}

function context(c: Context<Env>): { userId: number } {
  const { sub } = c.var.jwtPayload;
  if (typeof sub === 'string' && /^\d{1,9}$/.test(sub)) return { userId: Number(sub) };
  throw new ClientError("The token's subject is not a user's number.", { code: 'UNAUTHENTICATED' });
}

/** A token that is good for an hour. A real application gives one out after checking a password. */
export function tokenFor(userId: number, secret: string): Promise<string> {
  const exp = Math.floor(Date.now() / 1000) + 3600;
  return sign({ sub: String(userId), exp }, secret, 'HS256');
}
