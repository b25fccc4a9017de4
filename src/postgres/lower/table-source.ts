import type { RowsOf, Term } from '../../expr/term/term.ts';
import { isLiteral, isParameter } from '../../expr/term/terms.ts';
import type { TableModel, TableParameter } from '../../low/model.ts';
import { isDocument } from '../../types/document.ts';
import { itemBaseOf, required, type Type } from '../../types/type.ts';
import { likeType } from './parameters.ts';
import { isolated, type SqlScope, type TermLowering } from './scope.ts';
import { type BoundRow, tableName } from './select.ts';
import { Stored } from './stored.ts';
import { type Argument, asArgument, functionSource, ownTypeOf } from './table-function.ts';
import type { Sql } from './values.ts';

/** What a scan has in FROM. */
export function tableSource(terms: TermLowering, scan: RowsOf<'scan'>, scope: SqlScope): Sql {
  const table = terms.low.tables.get(scan.table) as TableModel;
  if (!table.params) return tableName(table);
  const { args } = scan;
  if (!args) throw new Error(`The table function ${table.name} is read without its arguments.`);
  const params = [...table.params.values()];
  return functionSource(
    table,
    params.map((parameter, at) => argumentOf(terms, args[at] as Term, parameter, scope)),
  );
}

/** The number of each row of a table function with no key, whose rows keep the function's order. */
export function ordinalityOf({ table, column }: BoundRow): Sql | undefined {
  return table.params && table.key.length === 0 ? column('ordinality') : undefined;
}

function argumentOf(
  terms: TermLowering,
  term: Term,
  parameter: TableParameter,
  scope: SqlScope,
): Argument {
  const { hasDefault } = parameter;
  if (hasDefault && (term.kind === 'missing' || isLiteral(term, null))) return { value: undefined };
  // A request whose constant is null has a statement of its own, with a literal in that place.
  const isKnown = term.kind === 'literal' || term.kind === 'constant';
  const isUndecided = hasDefault === true && !isKnown && term.type.kind === 'optional';
  return { value: operandOf(terms, term, parameter, scope), isUndecided };
}

function operandOf(
  terms: TermLowering,
  term: Term,
  parameter: TableParameter,
  scope: SqlScope,
): Sql {
  const own = ownTypeOf(parameter);
  const isText = itemBaseOf(parameter.type) === 'string' && !isDocument(parameter.type);
  const isNarrowed = readsAsCast(term.type, parameter);
  // A value that is sent as its own type can be refused by it, which fails only what depends on it.
  if (own && (isText || isNarrowed) && isParameter(term))
    return terms.parameters.value(term, likeType(own));
  const value = isolated(terms, term, scope);
  return asArgument(own && isText && value instanceof Stored ? value.raw : value, parameter);
}

/** PostgreSQL's own types that a cast rounds or converts to, where their input would refuse or cut. */
const CONVERTED = /^(smallint|integer|bigint|int[248]?|date|time(stamp)?(tz)?( .*)?|interval)$/i;

/** Whether the type that a parameter is cast to reads, or refuses, a value's text as the cast would. */
function readsAsCast(given: Type, { type, cast }: TableParameter): boolean {
  const isExact = (own: Type): boolean => ['int', 'bigInt'].includes(itemBaseOf(own) ?? '');
  if (!cast || (isDocument(type) && required(type).kind === 'list')) return false;
  if (isExact(given) && isExact(type)) return true;
  return itemBaseOf(given) === itemBaseOf(type) && !CONVERTED.test(cast.name);
}
