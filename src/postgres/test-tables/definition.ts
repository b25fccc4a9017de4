import type { TableModel } from '../../low/model.ts';
import { baseOf, nativeOf, required, type Type } from '../../types/type.ts';
import { sql } from '../lower/fragment.ts';
import { tableName } from '../lower/select.ts';
import { sqlName } from '../lower/stored.ts';
import { type Sql, sqlType } from '../lower/values.ts';
import { encoder } from '../wire.ts';

/** What an insert puts in a column that it leaves out. With `unknown` it fails, with that message. */
export type ColumnDefault =
  | { readonly kind: 'serial' | 'uuid' | 'now' }
  | { readonly kind: 'value'; readonly value: unknown }
  | { readonly kind: 'unknown'; readonly message: string };

/** A table that a test needs, and what it is to hold. */
export interface TestTable {
  readonly table: TableModel;
  readonly defaults: ReadonlyMap<string, ColumnDefault>;
  /** The columns of each unique index besides the key's. */
  readonly unique: readonly (readonly string[])[];
  /** Its foreign keys, with their columns in the order of the target's key. */
  readonly references: readonly { readonly columns: readonly string[]; readonly to: TableModel }[];
  /** Canonical values by column. `isMade` is false for a table that has defaults of its own. */
  rows(isMade: boolean): readonly ReadonlyMap<string, unknown>[];
}

const NO_DEFAULT_CODE = '0B1D0';

/** What a default that is not known calls. */
export const NO_DEFAULT: Sql = sql`
  create schema if not exists bilevel_testing;
  create or replace function bilevel_testing.no_default(message text) returns text
  language plpgsql as $$ begin raise '%', message using errcode = ${sql.lit(NO_DEFAULT_CODE)}; end $$`;

/** The message of an `unknown` default, if that is what failed a statement. */
export function unknownDefaultOf(error: unknown): string | undefined {
  const { code, message } = Object(error) as { code?: unknown; message?: string };
  return code === NO_DEFAULT_CODE ? message : undefined;
}

export const namesOf = (columns: Iterable<string>): Sql =>
  sql.join(Array.from(columns, (column) => sql.id(column)));

/** With no type, so that it takes its column's. */
function literalOf(type: Type, value: unknown): Sql {
  const text = encoder(type)(value);
  return text === null ? sql`null` : sql.lit(text);
}

function columnType(type: Type): Sql {
  const present = required(type);
  const isList = present.kind === 'list';
  const item = isList ? required(present.of) : present;
  const native = item.kind === 'scalar' && nativeOf(item);
  const isNumbered =
    item.kind === 'enum' && item.values.every(({ stored }) => typeof stored === 'number');
  const own = native ? sqlName(native) : isNumbered && sql`int8`;
  if (!own) return sql.raw(sqlType(type));
  return isList ? sql`${own}[]` : own;
}

/** The statements that make the tables, apart from their defaults, which may differ by test. */
export function definitionOf(tables: readonly TestTable[]): Sql[] {
  const foreignKeys = tables.flatMap(({ table, references }) =>
    references
      .filter(({ to }) => tables.some((other) => other.table === to))
      .filter(({ columns, to }) =>
        columns.every((column, at) => typeIn(table, column) === typeIn(to, to.key[at] as string)),
      )
      .map(
        ({ columns, to }) =>
          sql`alter table ${tableName(table)} add foreign key (${namesOf(columns)}) references ${tableName(to)}`,
      ),
  );
  return [...tables.flatMap(creationOf), ...foreignKeys];
}

function typeIn({ columns }: TableModel, column: string): string {
  return columnType(columns.get(column) as Type).text;
}

function creationOf({ table, defaults, unique }: TestTable): Sql[] {
  const parts = [...table.columns].map(([name, type]) => {
    const when = table.generated?.includes(name) ? sql`always` : sql`by default`;
    const identity =
      defaults.get(name)?.kind === 'serial' ? sql` generated ${when} as identity` : sql``;
    const presence = type.kind === 'optional' ? sql`` : sql` not null`;
    return sql`${sql.id(name)} ${columnType(type)}${presence}${identity}`;
  });
  if (table.key.length > 0) parts.push(sql`primary key (${namesOf(table.key)})`);
  for (const columns of unique) parts.push(sql`unique (${namesOf(columns)})`);
  return [
    sql`create table ${tableName(table)} (${sql.join(parts)})`,
    // A request's `session` may name any role.
    sql`grant all on ${tableName(table)} to public`,
  ];
}

export function defaultsOf({ table, defaults }: TestTable): Sql[] {
  const changes = [...table.columns].flatMap(([name, type]) => {
    const own = defaults.get(name);
    if (own?.kind === 'serial') return [];
    const change = own ? sql`set default ${expressionOf(own, type)}` : sql`drop default`;
    return [sql`alter ${sql.id(name)} ${change}`];
  });
  return changes.length > 0 ? [sql`alter table ${tableName(table)} ${sql.join(changes)}`] : [];
}

function expressionOf(own: ColumnDefault, type: Type): Sql {
  if (own.kind === 'value') return literalOf(type, own.value);
  if (own.kind === 'unknown')
    return sql`bilevel_testing.no_default(${sql.lit(own.message)})::${columnType(type)}`;
  if (own.kind === 'uuid') return sql`gen_random_uuid()`;
  return baseOf(type) === 'dateTime' ? sql`now()` : sql`(now() at time zone 'UTC')`;
}
