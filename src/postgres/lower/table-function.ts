import type { TableModel, TableParameter } from '../../low/model.ts';
import { isDocument } from '../../types/document.ts';
import { itemBaseOf, nativeOf, required, type SqlName } from '../../types/type.ts';
import { sql } from './fragment.ts';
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

/** What a call gives to one parameter. */
export interface Argument {
  /** Undefined if it is left out. */
  readonly value: Sql | undefined;
  /** Set if it is to be left out where it is null, which only the database will know. */
  readonly isUndecided?: boolean;
}

/** A call as a FROM item, which still needs its alias. With no key, its rows have an `ordinality`. */
export function functionSource(table: TableModel, args: readonly Argument[]): Sql {
  const isPlain = table.columns.size !== 1 && !table.rowOf && !args.some((own) => own.isUndecided);
  if (isPlain) return callOf(table, args, undefined);
  return sql`lateral (${sql.join(selectsOf(table, args, []), sql` union all `)})`;
}

/** A call's text says which arguments it has, so each choice of them has a select of its own. */
function selectsOf(table: TableModel, args: readonly Argument[], tests: readonly Sql[]): Sql[] {
  const at = args.findIndex(({ isUndecided }) => isUndecided);
  const value = args[at]?.value;
  if (value) {
    const isNull = sql`${value} is not distinct from null`;
    return [
      ...selectsOf(table, args.with(at, { value }), [...tests, sql`not (${isNull})`]),
      ...selectsOf(table, args.with(at, { value: undefined }), [...tests, isNull]),
    ];
  }
  // A function that gives bare values has one column, which takes the name of its alias.
  const [name = 'value'] = table.columns.keys();
  const found = name === 'found' ? 'sought' : 'found';
  const source = table.rowOf ? sql`${wholeRow(table, args)} as ${sql.id(found)}, ` : sql``;
  const call = callOf(table, args, sql.id(found, 'whole'));
  const where = tests.length > 0 ? sql` where ${sql.join(tests, sql` and `)}` : sql``;
  const columns = table.rowOf ? sql`${sql.id(name)}.*` : sql`*`;
  return [sql`select ${columns} from ${source}${call} as ${sql.id(name)}${where}`];
}

function callOf(table: TableModel, args: readonly Argument[], row: Sql | undefined): Sql {
  const gap = args.findIndex(({ value }) => !value);
  const start = table.rowOf?.key.length ?? 0;
  const operands = [...(table.params ?? [])].flatMap(([name, { isVariadic }], at) => {
    const value = at < start ? undefined : args[at]?.value;
    if (!value) return [];
    if (isVariadic) return sql`variadic ${value}`;
    return gap >= 0 && at > gap ? sql`${sql.id(name)} => ${value}` : value;
  });
  const all = table.rowOf && row ? [row, ...operands] : operands;
  const numbered = sql.raw(table.key.length === 0 ? ' with ordinality' : '');
  return sql`${tableName(table)}(${sql.join(all)})${numbered}`;
}

/**
 * The row that a function takes, read again so that it has the columns that the low graph leaves out.
 * It is a FROM item, so that where there is no such row there is no call.
 */
function wholeRow({ params, rowOf }: TableModel, args: readonly Argument[]): Sql {
  const types = [...(params?.values() ?? [])].map(({ type }) => required(type));
  const conditions = (rowOf?.key ?? []).map((name, at) => {
    const column = sql.id('whole', name);
    const stored = types[at]?.kind === 'enum' ? withoutDomain(column) : column;
    return sql`${stored} = ${args[at]?.value ?? sql`null`}`;
  });
  // A bare alias could be taken for a column, and a cast for a type of PostgreSQL's own.
  return sql`(select coalesce("whole".*) as "whole" from ${tableName(rowOf as TableModel)} as "whole" where ${sql.join(conditions, sql` and `)} limit 1)`;
}

/** What to read a table's types from, in a select that gives no row. */
export function sampleSource(table: TableModel): Sql {
  if (!table.params) return tableName(table);
  // The null of a domain is checked as the statement is planned, so it comes from a select.
  const nulls = [...table.params.values()].map((parameter) => ({
    value: sql`(select ${asArgument(sql`null`, parameter)} where false)`,
  }));
  return functionSource(table, nulls);
}
