import pg from 'pg';
import { isPlainObject } from '../expr/handle.ts';
import { isPostgresUrl } from '../postgres/dialect.ts';

/** What pg's `Client` takes. It is spelled out so that pg's types need not be installed. */
export interface ConnectionConfig {
  readonly connectionString?: string | undefined;
  readonly host?: string | undefined;
  readonly port?: number | undefined;
  readonly database?: string | undefined;
  readonly user?: string | undefined;
  readonly password?: string | (() => string | Promise<string>) | undefined;
  readonly ssl?: boolean | object | undefined;
  readonly options?: string | undefined;
  readonly application_name?: string | undefined;
  readonly connectionTimeoutMillis?: number | undefined;
}

/** The config of a replication connection. No error shows what was given, which may hold a password. */
export function configOf(connection: string | ConnectionConfig): ConnectionConfig {
  const given: unknown =
    typeof connection === 'string' ? { connectionString: connection } : connection;
  if (!isPlainObject(given)) {
    const found = given === undefined || given === null ? `It was given ${given}.` : '';
    const advice = found || 'It opens a connection of its own, so a pool or a client will not do.';
    throw new TypeError(
      `replicationFeed takes a connection string or pg's client config. ${advice}`,
    );
  }
  const { connectionString, password } = given as ConnectionConfig;
  if (connectionString !== undefined && !isAddress(connectionString)) throw malformed();
  const config = {
    connectionTimeoutMillis: 10_000,
    // Nothing else would show that the server has gone while it makes the slot.
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    fallback_application_name: 'bilevel',
    ...given,
    // A pool's `options` hides it from a spread.
    password,
    replication: 'database',
  };
  try {
    new pg.Client(config);
  } catch (error) {
    if (error instanceof TypeError || error instanceof URIError) throw malformed();
    throw new TypeError(`replicationFeed cannot use its connection: ${(error as Error).message}`);
  }
  return config;
}

function isAddress(text: unknown): boolean {
  return typeof text === 'string' && (/^(socket:|\/)/.test(text) || isPostgresUrl(text));
}

function malformed(): TypeError {
  return new TypeError(
    "replicationFeed's connection is not a PostgreSQL URL. It starts with postgres://, and any / ? # or % in its password is percent-encoded.",
  );
}
