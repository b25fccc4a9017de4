import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import type { Parameters } from './connection-string.ts';
import { connectionError, mayBeOfTransport } from './failure.ts';
import { namesDatabase, parametersOf } from './parameters.ts';
import { sslOf, transportsOf } from './tls.ts';

/** What pg's `Pool` and `Client` take. It is spelled out so that pg's types need not be installed. */
export interface PoolConfig {
  readonly host: string;
  readonly port: number;
  readonly database?: string;
  readonly user?: string;
  readonly password?: string;
  readonly ssl: false | ConnectionOptions;
  readonly options?: string;
}

/** The parameters that pg takes under the same names. */
const PASSED_ON = [
  'user',
  'password',
  'options',
  'application_name',
  'fallback_application_name',
  'client_encoding',
  'sslnegotiation',
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
  'query_timeout',
];

const TIMEOUT_SECONDS = 10;

/**
 * Finds a database as the `bilevel` command does, and gives the config of a pool for it. `connection` is
 * a URL or a `key=value` string, and by default `DATABASE_URL`. The `PG*` variables give what it leaves
 * out. It connects once, to settle whether to use TLS, and rejects with what to do if it cannot.
 *
 * @example const database = new pg.Pool({ ...(await poolConfig()), max: 20 });
 */
export async function poolConfig(connection?: string): Promise<PoolConfig> {
  if (connection !== undefined && typeof connection !== 'string') {
    throw new TypeError('poolConfig takes a connection string, or nothing for DATABASE_URL.');
  }
  const source = { given: connection, label: "poolConfig's connection", env: process.env };
  if (!namesDatabase(source)) {
    throw new Error(
      'No database is named. Set DATABASE_URL, as postgres://user@host:5432/name, or PGHOST and PGDATABASE.',
    );
  }
  return workingConfig(parametersOf(source), console.warn);
}

/** Where on the search path Prisma's `schema` goes. */
export type SchemaPlace = 'first' | 'last';

/** The first config that the parameters permit and the server accepts. */
export async function workingConfig(
  parameters: Parameters,
  warn: (message: string) => void,
  place: SchemaPlace = 'first',
): Promise<PoolConfig> {
  const { host, hostaddr = host, port, dbname } = parameters;
  const passed = PASSED_ON.map((name) => [name, parameters[name]]);
  const stated = [...passed, ['database', dbname]].filter(([, value]) => value !== undefined);
  const common = { ...Object.fromEntries(stated), host: hostaddr, port: Number(port) };
  const errors: unknown[] = [];
  for (const transport of transportsOf(parameters)) {
    try {
      const config = { ...common, ssl: sslOf(transport, parameters) };
      return await withSchema(config, await visit(config, parameters), parameters, { warn, place });
    } catch (error) {
      errors.push(error);
      if (!mayBeOfTransport(error)) break;
    }
  }
  throw connectionError(errors, parameters);
}

interface SearchPath {
  readonly path: string;
  readonly first: string | null;
}

/** Connects once and, if a `schema` is asked for, gives the search path that it finds. */
async function visit(config: PoolConfig, parameters: Parameters): Promise<SearchPath | undefined> {
  const seconds = Number.parseInt(parameters.connect_timeout ?? '', 10);
  // Only this first contact has a time limit: a pool's would also fail requests that queue.
  const connectionTimeoutMillis = (Number.isNaN(seconds) ? TIMEOUT_SECONDS : seconds) * 1000;
  const client = new pg.Client({ ...config, connectionTimeoutMillis }).on('error', () => {});
  try {
    await client.connect();
    if (parameters.schema === undefined) return undefined;
    const text = `select current_setting('search_path') as path, current_schema() as first`;
    return (await client.query<SearchPath>(text)).rows[0];
  } finally {
    await client.end();
  }
}

/** Adds Prisma's `schema` to the search path, whose other schemas may hold extensions. */
async function withSchema(
  config: PoolConfig,
  found: SearchPath | undefined,
  parameters: Parameters,
  { warn, place }: { readonly warn: (message: string) => void; readonly place: SchemaPlace },
): Promise<PoolConfig> {
  const { schema = '' } = parameters;
  if (!found || found.first === schema) return config;
  const parts = [`"${schema.replaceAll('"', '""')}"`, found.path].filter(Boolean);
  const path = (place === 'first' ? parts : parts.toReversed()).join(',');
  const option = `-c search_path=${path.replace(/[\s\\]/g, '\\$&')}`;
  const own = { ...config, options: [config.options, option].filter(Boolean).join(' ') };
  // A pooler may refuse the option, or drop it.
  const taken = await visit(own, parameters).catch((error) =>
    error.code === '08P01' ? undefined : Promise.reject(error),
  );
  if (taken?.path === path) return own;
  warn(
    `The connection's schema is not on the search path, since its pooler takes no options. To put it there, run ALTER ROLE … SET search_path.`,
  );
  return config;
}
