import type { Context } from 'hono';
import type { DatabaseSession } from '../database/driver.ts';
import { isPlainObject } from '../expr/handle.ts';
import type { ConnectionInfo } from '../http/stream/endpoint.ts';
import { ClientError } from '../types/client-error.ts';
import { contextOf, isRoleName, requiredToken } from './session.ts';
import { unauthenticated, verifierOf } from './verify.ts';

/** A request's context under `jwtAuth`. Spread it to add values of your own. */
export interface JwtContext {
  /** The verified token's claims, or null for a request with no token. */
  readonly claims: Readonly<Record<string, unknown>> | null;
}

/** Three options that belong together: two of `graphqlRoute`, and one of `createService`. */
export interface JwtAuth {
  /** Verifies the request's token, and turns the request away with 401 if that gives it no role. */
  readonly context: (c: Context, connection: ConnectionInfo) => Promise<JwtContext>;
  /** Ends a stream or a socket when its token expires. */
  readonly expiresAt: (c: Context, context: unknown) => Date | undefined;
  /** Gives the database the token's role and claims. */
  readonly session: (context: unknown) => DatabaseSession;
}

/**
 * Runs each request as the role in its bearer token, with the claims as settings for row-level security.
 * The key is `JWT_SECRET`, `JWT_PUBLIC_KEY` or `JWT_JWKS_URL` in `env`, which may also have
 * `JWT_ANON_ROLE`, `JWT_AUDIENCE` and `JWT_ISSUER`.
 *
 * @example
 * const { context, expiresAt, session } = jwtAuth();
 * graphqlRoute(createService(high, { database, session }), { context, expiresAt });
 */
export function jwtAuth(env: Readonly<Record<string, string | undefined>> = process.env): JwtAuth {
  const verify = verifierOf(env);
  const anonymous = env.JWT_ANON_ROLE || undefined;
  if (anonymous !== undefined && !isRoleName(anonymous)) {
    throw new Error('JWT_ANON_ROLE must name a role. To refuse requests with no token, unset it.');
  }
  return {
    async context(c, { connectionParams }) {
      try {
        const token = tokenOf(authorizationIn(connectionParams) ?? c.req.header('authorization'));
        return contextOf(token === undefined ? null : await verify(token), anonymous);
      } catch (error) {
        if (error instanceof ClientError && !connectionParams)
          c.header('www-authenticate', 'Bearer');
        throw error;
      }
    },
    expiresAt: (_c, context) => requiredToken(context).expiry,
    session: (context) => requiredToken(context).session,
  };
}

/** A browser cannot give a socket headers, so clients put them, or an object of them, in its parameters. */
function authorizationIn(parameters: ConnectionInfo['connectionParams']): unknown {
  if (!parameters) return undefined;
  const headers = isPlainObject(parameters.headers) ? parameters.headers : {};
  const entries = [...Object.entries(parameters), ...Object.entries(headers)];
  return entries.find(([name]) => name.toLowerCase() === 'authorization')?.[1];
}

function tokenOf(authorization: unknown): string | undefined {
  if (authorization === undefined || authorization === '') return undefined;
  const token = typeof authorization === 'string' && /^Bearer +(\S+)$/i.exec(authorization)?.[1];
  if (token) return token;
  throw unauthenticated('Authorization must be "Bearer" and then a token.');
}
