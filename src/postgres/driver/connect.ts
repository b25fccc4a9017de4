import type { ConnectOptions } from '../../database/dialect.ts';
import type { Driver } from '../../database/driver.ts';
import type { CallbackPool, PgPool } from './client.ts';
import { type PGliteClient, pgliteDatabase } from './pglite.ts';
import { PoolDriver } from './pool.ts';
import { poolProblem } from './unsupported.ts';

/** A `Pool` of the `pg` package, or a `PGlite`. */
export type DatabaseClient = PgPool | PGliteClient;

/** By default a pool prepares statements unless it is behind a pooler. PGlite never prepares. */
export function connect(client: unknown, options: ConnectOptions = {}): Driver {
  if (isPGlite(client)) return pgliteDatabase(client);
  const { label = 'database', prepare } = options;
  if (!isPool(client)) {
    throw new TypeError(`${label} must be a pg Pool or a PGlite, but ${diagnose(client)}`);
  }
  const problem = poolProblem(client as CallbackPool);
  if (problem) throw new TypeError(`${label} cannot be used. ${problem}`);
  return new PoolDriver(client, prepare);
}

function isPGlite(value: unknown): value is PGliteClient {
  return has(value, 'query', 'transaction', 'waitReady');
}

function isPool(value: unknown): value is PgPool {
  return has(value, 'connect', 'on', 'totalCount');
}

function has(value: unknown, ...members: string[]): boolean {
  return typeof value === 'object' && value !== null && members.every((name) => name in value);
}

/** Never shows the value, which may hold a password. */
function diagnose(value: unknown): string {
  const usual = 'Pass new pg.Pool({ connectionString }) or new PGlite().';
  if (value === undefined || value === null) return `it is ${value}. ${usual}`;
  if (typeof value === 'function') {
    return 'it is a function. For a new pool in each request, pass { perRequest: () => new pg.Pool(…) }.';
  }
  if (has(value, 'perRequest'))
    return "it is perRequest, which only createService's database and databases can be.";
  if (has(value, 'then')) return 'it is a promise. Await it first.';
  if (has(value, 'connect', 'query')) {
    return 'it is a single pg Client, which concurrent requests cannot share. Pass a pg.Pool.';
  }
  if (has(value, 'selectFrom')) return 'it is a Kysely instance. Pass the pool that it was given.';
  return `it is ${typeof value === 'object' ? 'some other object' : `a ${typeof value}`}. ${usual}`;
}
