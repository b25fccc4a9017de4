import { ascending, onlyScanOf, reversed } from '../../expr/term/rows.ts';
import type { Rows, RowsOf, Term } from '../../expr/term/term.ts';
import { mayRefuse } from '../../expr/term/traverse.ts';
import { itemBaseOf, nativeOf, required } from '../../types/type.ts';
import { sql } from './fragment.ts';
import { isForHaving } from './frame-aggregates.ts';
import { sortedWhole } from './grouping.ts';
import { sortKey } from './indexed-order.ts';
import { lowerLayer } from './layers.ts';
import { lowerMembers } from './members.ts';
import { eachRangeOf, unionOf } from './ranges.ts';
import { lowerScan, noteGiven } from './scan.ts';
import {
  bindValue,
  isolated,
  nested,
  passRows,
  type SqlScope,
  type TermLowering,
} from './scope.ts';
import { allOf, TRUE } from './select.ts';
import { Stored, unnested } from './stored.ts';
import { fromColumn, fromDocument, type Sql, sqlType } from './values.ts';
import { lowerWalk } from './walk.ts';

/** Lowers rows into a scope whose select is still empty. The select may end up inside another. */
export function lowerRows(terms: TermLowering, rows: Rows, scope: SqlScope): SqlScope {
  switch (rows.kind) {
    case 'unit':
      return scope;
    case 'bind':
      return bindValue(scope, rows.variable, terms.value(rows.term, scope));
    case 'items':
      return lowerItems(terms, rows, scope);
    case 'scan':
      return lowerScan(terms, rows, scope);
    case 'link':
      return lowerRows(terms, rows.rows, scope);
    case 'filter': {
      const inner = lowerFiltered(terms, rows, scope);
      noteGiven(terms, rows, inner);
      const { grouped } = inner.select;
      const having =
        grouped && isForHaving(rows.term, grouped) && terms.condition(rows.term, grouped);
      // Inside a subquery, `count(*)` would count that subquery's rows.
      if (having && !/\bselect\b/i.test(having.text)) grouped.select.having.push(having);
      else inner.select.where.push(whereCondition(terms, rows.term, inner));
      return inner;
    }
    case 'order': {
      const parent = sortedWhole(rows);
      if (parent) scope.select.groups = { parent, isPage: false, aggregates: [] };
      const inner = lowerUncut(terms, rows.rows, scope);
      const keys = rows.keys.map((key) => ({
        ...key,
        key: sortKey(terms.value(key.key, inner), required(key.key.type), terms.storage),
      }));
      inner.select.order = [...keys, ...inner.select.order];
      return inner;
    }
    case 'reverse': {
      const inner = lowerUncut(terms, rows.rows, scope);
      inner.select.order = inner.select.order.map(reversed);
      return inner;
    }
    case 'distinct':
    case 'group':
    case 'positions':
      return lowerLayer(terms, rows, scope);
    case 'members':
      return lowerMembers(terms, rows, scope);
    case 'walk':
      return lowerWalk(terms, rows, scope);
    case 'take':
    case 'skip': {
      let inner = lowerBeforeCut(terms, rows, scope);
      const { limit, isCut } = inner.select;
      if (rows.kind === 'take' ? limit !== undefined : isCut) inner = uncut(rows.rows, inner);
      inner.select[rows.kind === 'take' ? 'limit' : 'offset'] = lowerCount(terms, rows, scope);
      return inner;
    }
    case 'join':
      return append(terms, rows.inner, lowerUncut(terms, rows.outer, scope));
    case 'window':
      throw new Error('A window has no SQL.');
    case 'union':
      return lowerUnion(terms, rows, scope);
  }
}

/** Lowers rows so that joins and conditions added later apply after any limit. */
export function lowerUncut(terms: TermLowering, rows: Rows, scope: SqlScope): SqlScope {
  const inner = lowerRows(terms, rows, scope);
  return inner.select.isCut ? uncut(rows, inner) : inner;
}

function lowerBeforeCut(
  terms: TermLowering,
  cut: RowsOf<'take' | 'skip'>,
  scope: SqlScope,
): SqlScope {
  const ranges = cut.kind === 'take' && eachRangeOf(terms, cut.rows);
  if (ranges) return unionOf(cut, ranges, scope, (rows, own) => lowerRows(terms, rows, own));
  const { rows } = cut;
  const isLayer = rows.kind === 'distinct' || rows.kind === 'group' || rows.kind === 'positions';
  return isLayer && cut.kind === 'take'
    ? lowerLayer(terms, rows, scope, lowerCount(terms, cut, scope))
    : lowerRows(terms, rows, scope);
}

function uncut(rows: Rows, inner: SqlScope): SqlScope {
  const outer = nested(inner);
  const subquery = outer.select.addSubquery(inner.select);
  outer.select.cut = { ...inner, subquery };
  return passRows(rows, inner, subquery, outer);
}

/** Gives the rows for each row that the scope has already. */
export function append(terms: TermLowering, rows: Rows, scope: SqlScope): SqlScope {
  if (rows.kind === 'unit') return scope;
  const inner = lowerRows(terms, rows, nested(scope));
  return passRows(rows, inner, scope.select.addSubquery(inner.select), scope);
}

/** LIMIT cannot see its own select's joins, so a count that needs one is a subquery. */
function lowerCount(
  terms: TermLowering,
  { kind, term: count }: RowsOf<'take' | 'skip'>,
  scope: SqlScope,
): Sql {
  if (kind === 'take' && count.kind === 'constant') return terms.parameters.untyped(count, true);
  if (count.kind === 'literal') return terms.value(count, scope);
  // A count that failed in the process comes as null, which would mean no limit at all.
  return sql`greatest(${isolated(terms, count, scope)}, 0)`;
}

function lowerItems(terms: TermLowering, rows: RowsOf<'items'>, scope: SqlScope): SqlScope {
  const type = required(rows.term.type);
  const list = terms.value(rows.term, scope);
  const isDocument = sqlType(type) === 'jsonb';
  const stored = list instanceof Stored && itemBaseOf(type) === 'string' ? list : undefined;
  const array = stored?.raw ?? list;
  const alias = scope.select.alias();
  let source = isDocument
    ? sql`jsonb_array_elements(${fromDocument(list, type)}) with ordinality`
    : sql`unnest(${array}) with ordinality`;
  if (stored && nativeOf(stored.type)) source = sql`lateral ${unnested([array])}`;
  scope.select.addSource(() => sql`${source} as ${sql.id(alias)}("item", "n")`);
  scope.select.order = [ascending(sql.id(alias, 'n'))];
  let item = sql.id(alias, 'item');
  if (isDocument && type.kind === 'list') item = fromDocument(item, type.of);
  if (stored?.type.kind === 'list') item = fromColumn(item, stored.type.of);
  return bindValue(scope, rows.variable, item);
}

/**
 * Each part is joined to its own number. Unlike UNION ALL, that needs no null of the right type
 * for the columns of the other parts, and only the database knows those types.
 */
function lowerUnion(terms: TermLowering, rows: RowsOf<'union'>, scope: SqlScope): SqlScope {
  const { select } = scope;
  const alias = select.alias();
  const numbers = sql.join(rows.parts.map((_, at) => sql`(${sql.lit(at)})`));
  select.addSource(() => sql`(values ${numbers}) as ${sql.id(alias)}("part")`);
  const part = sql.id(alias, 'part');
  select.order = [ascending(part)];
  let result = bindValue(scope, rows.variable, part);
  const present = rows.parts.map((own, at) => {
    const inner = lowerRows(terms, own, nested(scope));
    inner.select.where.push(sql`${part} = ${sql.lit(at)}`);
    // Merged into the join, that test would be made for each pair of rows of two parts.
    if (!inner.select.isCut) inner.select.offset = sql`0`;
    const subquery = select.addSubquery(inner.select, true);
    result = passRows(own, inner, subquery, result);
    return subquery.pass(TRUE);
  });
  select.where.push(sql`coalesce(${sql.join(present)})`);
  return result;
}

/** PostgreSQL moves a condition into the subqueries under it, ahead of their own, unless they have an OFFSET. */
function lowerFiltered(terms: TermLowering, filter: RowsOf<'filter'>, scope: SqlScope): SqlScope {
  const inner = lowerRows(terms, filter.rows, scope);
  if (mayRefuse(filter.term) && !onlyScanOf(filter.rows)) inner.select.offset ??= sql`0`;
  return inner.select.isCut ? uncut(filter.rows, inner) : inner;
}

/** PostgreSQL tests conditions in any order, but one that may fail must not see a row that a rule hides. */
function whereCondition(terms: TermLowering, term: Term, scope: SqlScope): Sql {
  const { where } = scope.select;
  if (where.length === 0 || !mayRefuse(term)) return terms.condition(term, scope);
  // A join would be made for the hidden rows too.
  const condition = isolated(terms, term, scope);
  return sql`(case when ${allOf(where)} then ${condition} end)`;
}
