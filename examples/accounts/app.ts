import { ClientError, createService, type DatabaseClient } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { type Context, Hono } from 'hono';
import { sign, verify } from 'hono/jwt';
import { high } from './graph.ts';

/** The API, at `/graphql`, for those with a token that is signed with `secret`. */
export function createApp(database: DatabaseClient, secret: string): Hono {
  const app = new Hono();
  // Middleware would also refuse the console's page, which a browser asks for with no token.
  const context = async (c: Context) => ({ userId: await userIdOf(c, secret) });
  app.route('/graphql', graphqlRoute(createService(high, { database }), { context }));
  return app;
}

async function userIdOf(c: Context, secret: string): Promise<number> {
  const token = /^Bearer +(\S+)$/i.exec(c.req.header('authorization') ?? '')?.[1];
  const claims = token ? await verify(token, secret, 'HS256').catch(() => undefined) : undefined;
  if (typeof claims?.sub === 'string' && /^\d{1,9}$/.test(claims.sub)) return Number(claims.sub);
  c.header('www-authenticate', 'Bearer');
  const message = token
    ? 'The token is invalid or has expired.'
    : 'Sign in with a header: { "Authorization": "Bearer <token>" }';
  throw new ClientError(message, { code: 'UNAUTHENTICATED' });
}

/** A token that is good for an hour. A real application gives one out after checking a password. */
export function tokenFor(userId: number, secret: string): Promise<string> {
  const exp = Math.floor(Date.now() / 1000) + 3600;
  return sign({ sub: String(userId), exp }, secret, 'HS256');
}
