import { ClientError, type ContextOf, type Service } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { type Context, Hono } from 'hono';
import { sign, verify } from 'hono/jwt';
import type { high } from './graph.ts';

type Viewer = ContextOf<typeof high>;

/** The API, at `/graphql`. A request with no token can read the schema, and sees no rows. */
export function createApp(service: Service<Viewer>, secret: string): Hono {
  async function context(c: Context): Promise<Viewer> {
    const header = c.req.header('authorization');
    return {
      memberId: header === undefined ? null : await memberOf(header, secret),
      zone: c.req.header('time-zone') ?? 'UTC',
    };
  }
  return new Hono().route('/graphql', graphqlRoute(service, { context }));
}

async function memberOf(header: string, secret: string): Promise<number> {
  const token = header.replace(/^Bearer /i, '');
  const payload = await verify(token, secret, 'HS256').catch(() => undefined);
  if (typeof payload?.sub === 'string' && /^\d{1,9}$/.test(payload.sub)) return Number(payload.sub);
  throw new ClientError('The token is not valid, or has expired.', { code: 'UNAUTHENTICATED' });
}

/** A token that is good for a day. A real application gives one out after checking a password. */
export function tokenFor(memberId: number, secret: string): Promise<string> {
  const exp = Math.floor(Date.now() / 1000) + 86_400;
  return sign({ sub: String(memberId), exp }, secret, 'HS256');
}
