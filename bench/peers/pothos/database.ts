import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { pool } from '../serve.ts';
import { relations } from './tables.ts';

type Values = Record<string, unknown>;

interface Prepared<Result> {
  execute(values?: Values): Promise<Result>;
}

const PREPARED_STATEMENTS = 256;

export const db = drizzle({ client: pool, relations, jit: true });

/** A limit that is written into the statement, which lets PostgreSQL keep its plan. */
export function literal(limit: number): number {
  return sql.raw(String(limit)) as unknown as number;
}

const statements = new Map<string, Prepared<unknown>>();

/**
 * Runs a relational query, whose SQL and row mapper are built once for each `config`. JSON leaves
 * out the functions in a config, so `name` must stand for any that its keys do not.
 */
export function run<Config, Result>(
  name: string,
  config: Config,
  build: (config: Config) => Prepared<Result> & { prepare(name: string): Prepared<Result> },
  values?: Values,
): Promise<Result> {
  const key = name + JSON.stringify(config);
  let statement = statements.get(key) as Prepared<Result> | undefined;
  if (!statement) {
    if (statements.size >= PREPARED_STATEMENTS) return build(config).execute(values);
    statement = build(config).prepare(`s${statements.size}`);
    statements.set(key, statement);
  }
  return statement.execute(values);
}
