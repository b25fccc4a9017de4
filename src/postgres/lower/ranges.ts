// The rows after a cursor may be several ranges of an index: the rest of its ties, the values beyond
// it, and the nulls. PostgreSQL reads an `or` of those from the index's start. So each range gets a
// select of its own, with the page's order and limit, which runs only if those before it gave too few rows.

import { tablesOf } from '../../derive/query-block.ts';
import type { Rows, RowsOf, Term, TermOf } from '../../expr/term/term.ts';
import { eachPiece, sourcesOf, variablesOf } from '../../expr/term/traverse.ts';
import { remembered } from '../../types/remembered.ts';
import type { Type } from '../../types/type.ts';
import { sql } from './fragment.ts';
import { bind, boundOf, nested, type SqlScope, type TermLowering } from './scope.ts';
import type { Bound, BoundRow } from './select.ts';
import { Stored } from './stored.ts';
import { carried, type Sql } from './values.ts';

/** The same rows once for each range, if a filter among them has ranges that an index may serve. */
export function eachRangeOf(terms: TermLowering, rows: Rows): Rows[] | undefined {
  if (rows.kind === 'filter' && rows.term.kind === 'branch' && rows.term.isRanges) {
    if (hasFrames(rows) || lacksIndex(terms, rows)) return undefined;
    return rangesOf(rows.term).map((term) => ({ ...rows, term }));
  }
  if (rows.kind !== 'filter' && rows.kind !== 'order' && rows.kind !== 'reverse') return undefined;
  return eachRangeOf(terms, rows.rows)?.map((own) => ({ ...rows, rows: own }));
}

/** A frame belongs to one select, and cannot be passed out of several. */
function hasFrames(rows: Rows): boolean {
  return ['group', 'positions', 'members'].includes(rows.kind) || sourcesOf(rows).some(hasFrames);
}

/** Whether the first column of the ranges is in no index, so that each would read all the rows. */
function lacksIndex({ low, storage }: TermLowering, { rows, term }: RowsOf<'filter'>): boolean {
  let first: TermOf<'column'> | undefined;
  eachPiece(term, (piece) => {
    if (piece.kind === 'column') first ??= piece;
  });
  const table = first && tablesOf(rows, low).get(first.variable);
  return !!first && !!table && storage(table, first.name)?.indexes?.length === 0;
}

function rangesOf(term: Term): Term[] {
  if (term.kind !== 'branch' || !term.isRanges || term.test.kind !== 'true') return [term];
  return [term.test.term, ...rangesOf(term.no)];
}

/** The rows of each select, until there are enough. Their names hide any tables of those names. */
function inTurn(selects: readonly Sql[], enough: Sql): Sql {
  const names = selects.map((_, at) => sql.id(`bilevel range ${at + 1}`));
  const named = selects.map((select, at) => {
    const counts = names.slice(0, at).map((name) => sql`(select count(*) from ${name})`);
    const own =
      at === 0
        ? select
        : sql`select * from (${select}) as "range" where ${sql.join(counts, sql` + `)} < ${enough}`;
    return sql`${names[at] as Sql} as (${own})`;
  });
  const all = names.map((name) => sql`select * from ${name}`);
  return sql`with ${sql.join(named)} ${sql.join(all, sql` union all `)}`;
}

/** Gives the scope all the rows of some selects, which are alike but for their conditions. */
export function unionOf(
  page: RowsOf<'take' | 'skip'>,
  ranges: readonly Rows[],
  scope: SqlScope,
  lower: (rows: Rows, scope: SqlScope) => SqlScope,
): SqlScope {
  const parts = ranges.map((rows) => lower({ ...page, rows }, nested(scope)));
  const [first] = parts as [SqlScope];
  const alias = scope.select.alias();
  const items = parts.map((): Sql[] => []);
  const passed = new Map<Sql, Sql>();
  const pass = (read: (part: SqlScope) => Sql): Sql =>
    carried(read(first), (raw) =>
      remembered(passed, raw, () => {
        const name = `c${passed.size + 1}`;
        parts.forEach((part, at) => {
          const value = read(part);
          items[at]?.push(sql`${value instanceof Stored ? value.raw : value} as ${sql.id(name)}`);
        });
        return sql.id(alias, name);
      }),
    );
  scope.select.addSource(() => {
    const selects = parts.map(({ select }, at) => select.write(items[at] as Sql[], true));
    return sql`(${inTurn(selects, first.select.limit as Sql)}) as ${sql.id(alias)}`;
  });
  scope.select.order = first.select.order.map((key, at) => ({
    ...key,
    key: pass(({ select }) => (select.order[at] as typeof key).key),
  }));
  const bound = boundOf(page, first).map((own, at): Bound => {
    const of = (part: SqlScope): Bound => boundOf(page, part)[at] as Bound;
    if (own.kind === 'row') {
      const rowIn = (part: SqlScope): BoundRow => of(part) as BoundRow;
      const given = [...(own.given ?? [])].filter(([name, term]) =>
        parts.every((part) => rowIn(part).given?.get(name) === term),
      );
      const column = (name: string): Sql => pass((part) => rowIn(part).column(name));
      return { ...own, given: new Map(given), column };
    }
    const valueIn = (part: SqlScope, type: Type): Sql =>
      (of(part) as Bound & { kind: 'value' }).value(type);
    return { kind: 'value', value: (type) => pass((part) => valueIn(part, type)) };
  });
  return bind(scope, variablesOf(page), bound);
}
