import type { Aggregate, Variable } from '../../expr/expr.ts';
import { idOf, keyOf } from '../../expr/term/key.ts';
import { firstOnly } from '../../expr/term/rows.ts';
import type { Rows, Term, TermOf } from '../../expr/term/term.ts';
import { factsOf, type Piece, variablesOf, walk } from '../../expr/term/traverse.ts';
import type { TableModel } from '../../low/model.ts';
import { sql } from './fragment.ts';
import { groupsOf } from './grouping.ts';
import { sqlAggregates } from './operators.ts';
import {
  bind,
  lowerRows,
  matchesOf,
  nested,
  passVariables,
  type Site,
  type TermLowering,
} from './rows.ts';
import { type Attachment, allOf, type Bound, remembered, type Subquery, TRUE } from './select.ts';
import type { Sql } from './values.ts';

function keyAt(piece: Piece, site: Site): string {
  return keyOfAll([piece], site);
}

function keyOfAll(pieces: readonly Piece[], { bindings }: Site): string {
  return keyOf(pieces, (variable) => idOf(bindings.get(variable) ?? variable));
}

/** Left-joins the first of some rows. `present` is NULL where there is none. */
export function attachFirst(
  terms: TermLowering,
  rows: Rows,
  site: Site,
): { site: Site; present: () => Sql } {
  const only = firstOnly(rows);
  const { bound, present } = remembered(site.select.attachments, keyAt(only, site), () =>
    joinFirst(terms, only, site),
  );
  return { site: bind(site, variablesOf(rows), bound), present };
}

function joinFirst(terms: TermLowering, rows: Rows, site: Site): Attachment {
  const scan = rows.kind === 'link' ? rows.rows : rows;
  const matched = scan.kind === 'scan' ? scan.match[0] : undefined;
  if (scan.kind === 'scan' && matched) {
    const table = terms.low.tables.get(scan.table) as TableModel;
    const row = site.select.addTable(table, (own) => allOf(matchesOf(terms, scan, own, site)));
    return { bound: [row], present: () => row.column(matched.column) };
  }
  const inner = lowerRows(terms, rows, nested(site));
  const subquery = site.select.addSubquery(inner.select, true);
  return { bound: passVariables(rows, inner, subquery), present: () => subquery.pass(TRUE) };
}

/** Joins an aggregate. Those of the same rows share one subquery, and so one scan. */
export function attachAggregate(terms: TermLowering, term: TermOf<'reduce'>, site: Site): Sql {
  const { by, rows, item } = term;
  const { cut } = site.select;
  const isInCut = cut && [...factsOf(term).free].every((variable) => cut.bindings.has(variable));
  if (isInCut && cut.select.attachments.has(aggregatesKey(term, cut))) {
    // The rows were filtered or sorted by an aggregate of these rows, so the work is done.
    return cut.subquery.pass(attachAggregate(terms, term, cut));
  }
  const { bound, aggregate, isGrouped } = remembered(
    site.select.attachments,
    aggregatesKey(term, site),
    () => joinAggregates(terms, term, site),
  );
  if (isGrouped) site.select.groups?.aggregates.push(term);
  const inner = bind(site, variablesOf(rows), bound);
  const result = (aggregate as NonNullable<typeof aggregate>)(
    `${by} ${keyAt(item, inner)}`,
    (select, pass) => {
      if (by === 'count') return sql`count(*)`;
      const value = pass(terms.value(item, { select, bindings: inner.bindings }));
      return sqlAggregates[by as Aggregate](value, item.type);
    },
  );
  // A parent with no rows has no group.
  return isGrouped && (by === 'count' || by === 'sum') ? sql`coalesce(${result}, 0)` : result;
}

/** Given a subquery, the planner often reads the whole table. Given an array, it takes the index. */
function among(columns: readonly Sql[], keys: Sql): Sql {
  const list = sql.join(columns);
  return columns.length === 1 ? sql`${list} = any(array(${keys}))` : sql`(${list}) in (${keys})`;
}

/**
 * The subquery sees only what was joined before it, so the item's other variables count too. An item
 * with a twin shares with no other, whose subquery may run for rows that the twin would raise for.
 */
function aggregatesKey(term: TermOf<'reduce'>, site: Site): string {
  const others = outerVariablesOf(term).map((each) => idOf(site.bindings.get(each) as Bound));
  const pieces = factsOf(term.item).calls ? [term.rows, term.item] : [term.rows];
  return `all ${keyOfAll(pieces, site)} ${others} ${isHandedIn(term.item)}`;
}

function outerVariablesOf({ rows, item }: TermOf<'reduce'>): Variable[] {
  const own = variablesOf(rows);
  return [...factsOf(item).free].filter((variable) => !own.includes(variable));
}

/** What the process hands over may come as a column of the outer select. */
function isHandedIn(item: Term): boolean {
  let isFound = false;
  walk(item, ({ kind }) => {
    isFound ||= kind === 'input' || kind === 'constant';
  });
  return isFound;
}

function isOfOneTable(rows: Rows): boolean {
  return rows.kind === 'link' || rows.kind === 'filter'
    ? isOfOneTable(rows.rows)
    : rows.kind === 'scan';
}

/**
 * Unless they read one table alone, the items come from a subquery of their own. Without it,
 * PostgreSQL would take an aggregate that reads only outer columns for one of the outer select.
 */
function joinAggregates(terms: TermLowering, term: TermOf<'reduce'>, site: Site): Attachment {
  const { select } = site;
  const found = select.groups && groupsOf(term, select.groups.isPage);
  const groups = found?.parents.every(({ variable }) => variable === select.groups?.parent)
    ? found
    : undefined;
  const inner = lowerRows(terms, groups?.rows ?? term.rows, nested(site));
  const isDirect =
    isOfOneTable(term.rows) && outerVariablesOf(term).length === 0 && !isHandedIn(term.item);
  const totals = isDirect ? inner.select : select.child();
  const items = isDirect ? { pass: (value: Sql) => value } : totals.addSubquery(inner.select);
  let on: ((pass: Subquery['pass']) => Sql) | undefined;
  if (groups) {
    const row = inner.bindings.get(groups.scan.variable) as Bound & { kind: 'row' };
    const own = groups.scan.match.map(({ column }) => row.column(column));
    const parents = groups.parents.map((column) => terms.value(column, site));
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
    bound: variablesOf(term.rows).map((variable) => inner.bindings.get(variable) as Bound),
    present: () => TRUE,
    isGrouped: groups !== undefined,
    aggregate: (key, make) =>
      remembered(known, key, () => subquery.pass(make(inner.select, items.pass))),
  };
}
