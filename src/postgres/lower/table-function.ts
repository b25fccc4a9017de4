import { sql as kysely } from 'kysely';
import type { TableModel, TableParameter } from '../../low/model.ts';
import { isDocument } from '../../types/document.ts';
import { itemBaseOf, nativeOf, required, type SqlName } from '../../types/type.ts';
import { fromKysely, sql } from './fragment.ts';
import { tableName } from './select.ts';
import { sqlName, withoutDomain } from './stored.ts';
import { cast, type Sql } from './values.ts';

/**
 * The type of an argument, or of its items, where that is not the one in which it is held. An Int is
 * an `integer`, which PostgreSQL widens for a function that takes a `bigint`. It never narrows.
 */
export function ownTypeOf({ type, cast: named }: TableParameter): SqlName | undefined {
  if (named || isDocument(type)) return named;
  return nativeOf(type) ?? (itemBaseOf(type) === 'int' ? { name: 'int4' } : undefined);
}

/** The value as the parameter takes it, whatever column it came from. */
export function asArgument(value: Sql, parameter: TableParameter): Sql {
  const { type } = parameter;
  const own = ownTypeOf(parameter);
  if (!own) return cast(value, type);
  const isArray = required(type).kind === 'list' && !isDocument(type);
  return sql`${value}::${sqlName(own)}${sql.raw(isArray ? '[]' : '')}`;
}

/** A call as a FROM item, which still needs its alias. With no key, its rows have an `ordinality`. */
export function functionSource(table: TableModel, args: readonly Sql[]): Sql {
  const numbered = sql.raw(table.key.length === 0 ? ' with ordinality' : '');
  const call = sql`${tableName(table)}(${sql.join(operandsOf(table, args))})${numbered}`;
  const [only, ...others] = table.columns.keys();
  if (only === undefined || others.length > 0) return call;
  // A function that gives bare values has one column, which takes the name of its alias.
  return sql`lateral (select * from ${call} as ${sql.id(only)})`;
}

function operandsOf(table: TableModel, args: readonly Sql[]): Sql[] {
  const params = [...(table.params?.values() ?? [])];
  const operands = params.map((parameter, at) => {
    const { fallback, isVariadic } = parameter;
    const given = args[at] as Sql;
    const instead =
      fallback && asArgument(fromKysely(kysely`(${kysely.raw(fallback)})`), parameter);
    const value = instead ? sql`coalesce(${given}, ${instead})` : given;
    return isVariadic ? sql`variadic ${value}` : value;
  });
  const { rowOf } = table;
  if (!rowOf) return operands;
  const conditions = rowOf.key.map((name, at) => {
    const column = sql.id('whole', name);
    const isEnum = required((params[at] as TableParameter).type).kind === 'enum';
    return sql`${isEnum ? withoutDomain(column) : column} = ${operands[at] as Sql}`;
  });
  // The row is read again, so that it has the columns that the low graph leaves out. A bare alias
  // could be taken for a column, and a cast for a type of PostgreSQL's own.
  const row = sql`(select coalesce("whole".*) from ${tableName(rowOf as TableModel)} as "whole" where ${sql.join(conditions, sql` and `)} limit 1)`;
  return [row, ...operands.slice(rowOf.key.length)];
}

/** What to read a table's types from, in a select that gives no row. */
export function sampleSource(table: TableModel): Sql {
  if (!table.params) return tableName(table);
  const nulls = [...table.params.values()].map((parameter) => asArgument(sql`null`, parameter));
  return functionSource(table, nulls);
}
