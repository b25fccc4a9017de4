import type { Parameters } from '../env/connection-string.ts';
import { namesDatabase, parametersOf, type Source } from '../env/parameters.ts';
import type { PoolConfig } from '../env/pool-config.ts';
import type { LowModel } from '../low/model.ts';
import type { DatabaseClient } from '../postgres/dialect.ts';
import { CommandError, type Terminal, type Values } from './command.ts';
import { importPeer } from './peer.ts';

export const databaseOption = {
  database: {
    type: 'string',
    value: 'URL',
    help: 'The database, as a URL or key=value. The default is DATABASE_URL, or the PG* variables',
  },
} as const;

export const schemaOption = {
  schema: {
    type: 'string',
    multiple: true,
    value: 'NAME',
    help: "A schema to read. Repeat it for more. The default is the URL's ?schema=, or all",
  },
} as const;

export type OwnDatabase = DatabaseClient & { end(): Promise<void> };

type DatabaseValues = Values<typeof databaseOption>;

function sourceOf({ database }: DatabaseValues, { env }: Terminal): Source {
  return { given: database, label: '--database', env };
}

/** Whether the command line or the environment names a database. */
export function hasDatabase(values: DatabaseValues, terminal: Terminal): boolean {
  return namesDatabase(sourceOf(values, terminal));
}

function parametersIn(values: DatabaseValues, terminal: Terminal): Parameters {
  if (hasDatabase(values, terminal)) return parametersOf(sourceOf(values, terminal));
  throw new CommandError(
    'No database is named. Give --database postgres://user@host:5432/name, or set DATABASE_URL in the environment or in .env.',
  );
}

/** The schemas to read: those of `--schema`, or else the connection's `schema`. Undefined means all. */
export function schemasOf(
  values: Values<typeof databaseOption & typeof schemaOption>,
  terminal: Terminal,
): string[] | undefined {
  if (values.schema) return values.schema;
  const { schema } = parametersIn(values, terminal);
  // Prisma writes `public` into every new URL, also for a project with several schemas.
  return schema === undefined || schema === 'public' ? undefined : [schema];
}

const importPg = () => importPeer('reach the database', 'pg', () => import('pg'));

/**
 * The config of the database that the command line names, with which one connection has been made.
 * `low` is that of the module which is to use it.
 */
export async function configOf(
  values: DatabaseValues,
  terminal: Terminal,
  low?: LowModel,
): Promise<PoolConfig> {
  const parameters = parametersIn(values, terminal);
  await importPg();
  const { workingConfig } = await import('../env/pool-config.ts');
  // A pulled file names the tables of `public` bare, and the connection's schema must not take their place.
  const hasBareNames = [...(low?.tables.values() ?? [])].some(
    ({ store }) =>
      store.kind === 'sql' && store.database === undefined && store.schema === undefined,
  );
  const warn = (message: string): void => terminal.note(`notice: ${message}`);
  return workingConfig(parameters, warn, hasBareNames ? 'last' : 'first');
}

export async function openPool(config: PoolConfig): Promise<OwnDatabase> {
  const { default: pg } = await importPg();
  return new pg.Pool(config).on('error', () => {});
}

/** Runs `work` on the database that the command line names, and then closes it. */
export async function withDatabase<Result>(
  values: DatabaseValues,
  terminal: Terminal,
  work: (database: DatabaseClient) => Promise<Result>,
  low?: LowModel,
): Promise<Result> {
  const database = await openPool(await configOf(values, terminal, low));
  try {
    return await work(database);
  } finally {
    await database.end();
  }
}
