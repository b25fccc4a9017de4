import type { DatabaseSession } from '../../database/driver.ts';
import { refusedSettings } from '../../database/fault.ts';
import { ClientError } from '../../types/client-error.ts';

/** Where a context holds what a verified token gave, which no graph has to declare. */
export const TOKEN_SESSION: unique symbol = Symbol('token session');

export interface TokenSession {
  /** Null for a request with no token. */
  readonly claims: Readonly<Record<string, unknown>> | null;
  readonly session: DatabaseSession;
  readonly expiry: Date | undefined;
}

export function tokenSessionIn(context: unknown): TokenSession | undefined {
  return (context as { [TOKEN_SESSION]?: TokenSession } | undefined)?.[TOKEN_SESSION];
}

/** A well signed token that cannot be served. The fault may be its issuer's, so the reason is logged. */
export class TokenRefusal extends ClientError {
  readonly reason: Error;

  constructor(message: string, code: 'UNAUTHENTICATED' | 'FORBIDDEN', reason: Error) {
    super(message, { code });
    this.reason = reason;
  }
}

/** The responses that refuse a token, each with its code, for a transport to choose a status by. */
export const refusedTokens: WeakMap<object, string> = new WeakMap();

/** PostgreSQL cuts a name at 63 bytes, which hold at least this many characters. */
const SURELY_KEPT = 15;

/** What an error is to the client, if the database would not switch to the role of its token. */
export function roleRefusalOf(error: unknown, context: unknown): TokenRefusal | undefined {
  if (!(error instanceof Error && refusedSettings.has(error))) return undefined;
  const role = tokenSessionIn(context)?.claims?.role;
  // The message is in the server's language, and only the name in it tells which setting it is about.
  if (typeof role !== 'string' || !error.message.includes(role.slice(0, SURELY_KEPT)))
    return undefined;
  return new TokenRefusal("The token's role may not be used here.", 'FORBIDDEN', error);
}
