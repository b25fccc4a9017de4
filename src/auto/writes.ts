import { camelCase } from '../high/mutation/input-names.ts';
import { signatureOf } from './mapping/functions.ts';
import { camelName } from './mapping/names.ts';
import type { Api, ColumnField, Outline } from './outline-types.ts';

export interface Write {
  readonly verb: 'create' | 'update' | 'delete';
  readonly columns?: readonly string[];
  /** By column, its input field, where that has a better name than the column's in camel case. */
  readonly names?: Readonly<Record<string, string>>;
}

/** The tables in which migration tools keep their history and their locks, in lower case. */
const MIGRATION_TABLES = new Set([
  ...['__diesel_schema_migrations', '__drizzle_migrations', '__efmigrationshistory'],
  ...['_prisma_migrations', '_sqlx_migrations', 'alembic_version', 'ar_internal_metadata'],
  ...['atlas_schema_revisions', 'databasechangelog', 'databasechangeloglock', 'django_migrations'],
  ...['doctrine_migration_versions', 'flyway_schema_history', 'goose_db_version'],
  ...['knex_migrations', 'knex_migrations_lock', 'kysely_migration', 'kysely_migration_lock'],
  ...['mikro_orm_migrations', 'pgmigrations', 'schema_migrations', 'seaql_migrations'],
  ...['sequelizemeta', 'typeorm_metadata', 'typeorm_migrations'],
]);

/**
 * The mutations that a table can have, given the columns that its node shows. Only with `isClean` may
 * it leave out what clients of the default graph can already write.
 */
export function writesOf(
  { table, columns: shown }: Outline,
  isClean: boolean,
  notices: string[],
): Write[] {
  const { relation, key } = table;
  if (relation.kind !== 'table' || key.length === 0) return [];
  if (isClean && MIGRATION_TABLES.has(relation.name.toLowerCase())) {
    notices.push(`${table.name} has no mutations: it belongs to a migration tool.`);
    return [];
  }
  // A client that took the sequence's next value would make another's insert fail.
  const isNumbered = ({ name, isSerial }: ColumnField['column']): boolean =>
    isSerial === true &&
    key.includes(name) &&
    !relation.foreignKeys.some(({ columns }) => columns.includes(name));
  const writable = shown.filter(
    ({ column }) => !column.isGenerated && !(isClean && isNumbered(column)),
  );
  const lacking = relation.columns.find(
    (column) =>
      !column.isNullable && !column.hasDefault && !writable.some((own) => own.column === column),
  );
  if (lacking) notices.push(`There is no create${table.typeName}: it would need ${lacking.name}.`);

  const taken = [
    'id',
    'clientMutationId',
    ...relation.columns.flatMap(({ name }) => [name, camelCase(name)]),
  ];
  const renamed = ({ name, better = name, column }: ColumnField): [string, string][] => {
    // `rowId` and `or_2` only make way for words that an input does not have.
    const isBetter = better !== camelName(column.name) && !/^rowId$|_/.test(better);
    return isBetter && !taken.includes(better) ? [[column.name, better]] : [];
  };
  const writing = (verb: Write['verb'], fields: readonly ColumnField[]): Write => {
    const names = fields.flatMap(renamed);
    const columns = fields.map(({ column }) => column.name);
    return { verb, columns, ...(names.length > 0 && { names: Object.fromEntries(names) }) };
  };
  const changed = writable.filter(({ column }) => !key.includes(column.name));
  return [
    ...(lacking ? [] : [writing('create', writable)]),
    ...(changed.length > 0 ? [writing('update', changed)] : []),
    { verb: 'delete' },
  ];
}

/** What a graph that does not write has to say of its volatile functions. */
export function unwritableNotices({ mutations }: Api): string[] {
  return mutations.map(
    ({ of }) =>
      `The function ${signatureOf(of.routine)} is left out: it is volatile. Give --writable or, if it only reads, declare it stable.`,
  );
}
