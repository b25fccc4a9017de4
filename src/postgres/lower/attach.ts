import type { Variable } from '../../expr/expr.ts';
import { idOf, keyOf } from '../../expr/term/key.ts';
import { firstOnly, onlyScanOf } from '../../expr/term/rows.ts';
import type { Rows, Term, TermOf } from '../../expr/term/term.ts';
import { factsOf, type Piece, somePiece, variablesOf } from '../../expr/term/traverse.ts';
import type { TableModel } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import type { Type } from '../../types/type.ts';
import { isConverted } from '../../types/type.ts';
import { aggregateOf, zeroOf } from './aggregates.ts';
import { sql } from './fragment.ts';
import { groupsOf } from './grouping.ts';
import { neighbourOf } from './members.ts';
import { lowerRows } from './rows.ts';
import { matchesOf } from './scan.ts';
import { bind, boundOf, nested, passVariables, type SqlScope, type TermLowering } from './scope.ts';
import {
  type Attachment,
  allOf,
  type Bound,
  type BoundRow,
  type Subquery,
  TRUE,
} from './select.ts';
import type { Sql } from './values.ts';

/**
 * A join has 32,767 columns at most, read or not, and a table may have 1,600. So the tables after
 * these are joined as subqueries, which have only the columns that are read.
 */
const MAX_TABLES = 19;

function keyAt(pieces: readonly Piece[], { bindings }: SqlScope): string {
  return keyOf(pieces, (variable) => idOf(bindings.get(variable) ?? variable));
}

/** Left-joins the first of some rows. `present` is NULL where there is none. */
export function attachFirst(
  terms: TermLowering,
  rows: Rows,
  scope: SqlScope,
): { scope: SqlScope; present: () => Sql } {
  const only = firstOnly(rows);
  const { bound, present } = remembered(
    scope.select.attachments,
    keyAt([only], scope),
    () => neighbourOf(only, scope) ?? joinFirst(terms, only, scope),
  );
  return { scope: bind(scope, variablesOf(rows), bound), present };
}

function joinFirst(terms: TermLowering, rows: Rows, scope: SqlScope): Attachment {
  const scan = rows.kind === 'link' ? rows.rows : rows;
  const matched = scan.kind === 'scan' ? scan.match[0] : undefined;
  const isFull = scope.select.sources >= MAX_TABLES;
  if (scan.kind === 'scan' && matched && !isFull) {
    const table = terms.low.tables.get(scan.table) as TableModel;
    const on = (own: BoundRow): Sql => allOf(matchesOf(terms, scan, own, scope));
    const row = scope.select.addTable(table, on, undefined, scan.variable);
    const column = row.column(matched.column);
    // `is not null` looks inside a composite.
    const isOdd = isConverted(table.columns.get(matched.column) as Type);
    return {
      bound: [row],
      present: () => (isOdd ? sql`nullif(num_nonnulls(${column}), 0)` : column),
    };
  }
  const inner = lowerRows(terms, rows, nested(scope));
  // PostgreSQL would take seconds to merge each of them back into so wide a join.
  if (isFull) inner.select.offset ??= sql`0`;
  const subquery = scope.select.addSubquery(inner.select, true);
  return { bound: passVariables(rows, inner, subquery), present: () => subquery.pass(TRUE) };
}

/** Joins an aggregate. Those of the same rows share one subquery, and so one scan. */
export function attachAggregate(terms: TermLowering, term: TermOf<'reduce'>, scope: SqlScope): Sql {
  const { by, rows, item } = term;
  const { cut } = scope.select;
  const isInCut = cut && [...factsOf(term).free].every((variable) => cut.bindings.has(variable));
  if (isInCut && cut.select.attachments.has(aggregatesKey(term, cut))) {
    // The rows were filtered or sorted by an aggregate of these rows, so the work is done.
    return cut.subquery.pass(attachAggregate(terms, term, cut));
  }
  // It may join tables of its own, which have to come first.
  const fraction = term.fraction && terms.value(term.fraction, scope);
  const { bound, aggregate, isGrouped } = remembered(
    scope.select.attachments,
    aggregatesKey(term, scope),
    () => joinAggregates(terms, term, scope),
  );
  if (isGrouped) scope.select.groups?.aggregates.push(term);
  const inner = bind(scope, variablesOf(rows), bound);
  const result = (aggregate as NonNullable<typeof aggregate>)(
    `${by} ${keyAt(term.fraction ? [item, term.fraction] : [item], inner)}`,
    (select, pass) =>
      aggregateOf(term, {
        item: () => pass(terms.value(item, { select, bindings: inner.bindings })),
        fraction: () => fraction as Sql,
      }),
  );
  // A parent with no rows has no group.
  return isGrouped && (by === 'count' || by === 'sum')
    ? sql`coalesce(${result}, ${zeroOf(term.type)})`
    : result;
}

/** Given a subquery, the planner often reads the whole table. Given an array, it takes the index. */
function among(columns: readonly Sql[], keys: Sql): Sql {
  const list = sql.join(columns);
  return columns.length === 1 ? sql`${list} = any(array(${keys}))` : sql`(${list}) in (${keys})`;
}

/**
 * Aggregates with the same key share one subquery. The key has more in it than their rows:
 * - The outer variables that the item reads. A lateral subquery sees only the tables that were joined
 *   ahead of it, so an earlier one may be unable to read them.
 * - A percentile's fraction, for the same reason, unless it is written out.
 * - The item itself, if it calls a `sql` twin. Another aggregate's subquery may be grouped over rows
 *   that no parent links to, and the twin might raise an error for one of those.
 */
function aggregatesKey(term: TermOf<'reduce'>, scope: SqlScope): string {
  const others = outerVariablesOf(term).map((each) => idOf(scope.bindings.get(each) as Bound));
  const pieces: Piece[] = factsOf(term.item).calls ? [term.rows, term.item] : [term.rows];
  if (term.fraction && term.fraction.kind !== 'literal') pieces.push(term.fraction);
  return `all ${keyAt(pieces, scope)} ${others} ${readsParameter(term.item)}`;
}

function outerVariablesOf({ rows, item }: TermOf<'reduce'>): Variable[] {
  const own = variablesOf(rows);
  return [...factsOf(item).free].filter((variable) => !own.includes(variable));
}

/** What the process hands over may come as a column of the outer select. */
function readsParameter(item: Term): boolean {
  return somePiece(item, ({ kind }) => kind === 'input' || kind === 'constant');
}

/**
 * Unless they read one table alone, the items come from a subquery of their own. Without it,
 * PostgreSQL would take an aggregate that reads only outer columns for one of the outer select.
 */
function joinAggregates(terms: TermLowering, term: TermOf<'reduce'>, scope: SqlScope): Attachment {
  const { select } = scope;
  const found = select.groups && groupsOf(term, select.groups.isPage);
  const groups = found?.parents.every(({ variable }) => variable === select.groups?.parent)
    ? found
    : undefined;
  const inner = lowerRows(terms, groups?.rows ?? term.rows, nested(scope));
  const isDirect =
    onlyScanOf(term.rows) && outerVariablesOf(term).length === 0 && !readsParameter(term.item);
  const totals = isDirect ? inner.select : select.child();
  const items = isDirect ? { pass: (value: Sql) => value } : totals.addSubquery(inner.select);
  let on: ((pass: Subquery['pass']) => Sql) | undefined;
  if (groups) {
    const row = inner.bindings.get(groups.scan.variable) as BoundRow;
    const own = groups.scan.match.map(({ column }) => row.column(column));
    const parents = groups.parents.map((column) => terms.value(column, scope));
    if (select.groups?.isPage && select.cut) {
      inner.select.where.push(among(own, select.cut.subquery.reread(parents)));
    }
    totals.grouping = own.map(items.pass);
    on = (pass) =>
      allOf(totals.grouping.map((key, at) => sql`${pass(key)} = ${parents[at] as Sql}`));
  }
  const subquery = select.addSubquery(totals, true, on);
  const known = new Map<string, Sql>();
  return {
    bound: boundOf(term.rows, inner),
    present: () => TRUE,
    isGrouped: groups !== undefined,
    aggregate: (key, make) =>
      remembered(known, key, () => subquery.pass(make(inner.select, items.pass))),
  };
}
