import { upgradeWebSocket } from '@hono/node-server';
import { ClientError, type ContextOf, type Service } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { graphqlWs } from 'bilevel/ws';
import { Hono } from 'hono';
import { sign, verify } from 'hono/jwt';
import type { high } from './graph.ts';

type Viewer = ContextOf<typeof high>;
type Env = { Variables: { expiresAt: Date | undefined } };

/** The API, at `/graphql`. A request with no token can read the schema, and sees no rows. */
export function createApp(service: Service<Viewer>, secret: string): Hono {
  const route = graphqlRoute<Viewer, Env>(service, {
    async context(c, { connectionParams }) {
      // A browser cannot give a socket any headers, so its client sends them as parameters.
      const header = (name: string) => connectionParams?.[name] ?? c.req.header(name);
      const token = header('authorization');
      const session = token === undefined ? undefined : await sessionOf(String(token), secret);
      c.set('expiresAt', session?.expiresAt);
      return { memberId: session?.memberId ?? null, zone: String(header('time-zone') ?? 'UTC') };
    },
    // A subscription must not outlive its token.
    expiresAt: (c) => c.get('expiresAt'),
    webSocket: graphqlWs(upgradeWebSocket),
  });
  return new Hono().route('/graphql', route);
}

async function sessionOf(header: string, secret: string) {
  const token = header.replace(/^Bearer /i, '');
  const { sub, exp } = (await verify(token, secret, 'HS256').catch(() => undefined)) ?? {};
  if (typeof sub === 'string' && /^\d{1,9}$/.test(sub)) {
    return { memberId: Number(sub), expiresAt: exp ? new Date(exp * 1000) : undefined };
  }
  throw new ClientError('The token is not valid, or has expired.', { code: 'UNAUTHENTICATED' });
}

/** A token that is good for a day. A real application gives one out after checking a password. */
export function tokenFor(memberId: number, secret: string): Promise<string> {
  const exp = Math.floor(Date.now() / 1000) + 86_400;
  return sign({ sub: String(memberId), exp }, secret, 'HS256');
}
