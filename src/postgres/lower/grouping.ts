// An aggregate is a lateral subquery, which runs once for each parent. Where a statement is known to
// need it for a whole set of parents, one grouped join does the same work in a single pass.

import type { Variable } from '../../expr/expr.ts';
import { isPlainKey } from '../../expr/term/equalities.ts';
import { mayRaise } from '../../expr/term/raises.ts';
import { onlyScanOf } from '../../expr/term/rows.ts';
import type { Rows, RowsOf, Term, TermOf } from '../../expr/term/term.ts';
import { factsOf, somePiece } from '../../expr/term/traverse.ts';
import { baseOf } from '../../types/type.ts';

/** The rows of a link, taken for all parents at once. */
export interface Groups {
  /** Without the link's own match. */
  readonly rows: Rows;
  readonly scan: RowsOf<'scan'>;
  /** The parent's columns, in the order of the scan's match. */
  readonly parents: readonly TermOf<'column'>[];
}

/** Undefined unless the aggregate reads nothing of its parent but the link's columns. */
export function groupsOf(
  { rows, item, fraction }: TermOf<'reduce'>,
  isPage: boolean,
): Groups | undefined {
  const scan = onlyScanOf(rows);
  const parents = scan?.match.map(({ value }) => value) ?? [];
  if (!scan || parents.length === 0 || !parents.every(isPlainKey)) return undefined;
  if (fraction && fraction.kind !== 'literal' && fraction.kind !== 'constant') return undefined;
  // A twin may raise for a row that no parent links to. Only an array of a page's keys keeps such
  // rows from it, as the planner may aggregate ahead of a join.
  const hasTwin = factsOf(rows).calls || factsOf(item).calls;
  if (hasTwin && !(isPage && parents.length === 1)) return undefined;
  const all = withoutMatch(rows);
  const readsOwn = [...factsOf(item).free].every((variable) => variable === scan.variable);
  return readsOwn && factsOf(all).free.size === 0 ? { rows: all, scan, parents } : undefined;
}

function withoutMatch(rows: Rows): Rows {
  if (rows.kind === 'link') return withoutMatch(rows.rows);
  if (rows.kind === 'filter') return { ...rows, rows: withoutMatch(rows.rows) };
  return rows.kind === 'scan' ? { ...rows, match: [] } : rows;
}

/** Whether no row's values can make it fail, so that it may be worked out for rows nobody asked for. */
export function cannotRaise(aggregate: TermOf<'reduce'>): boolean {
  // A Float is cast from its column, which may be a `numeric`.
  return !somePiece(aggregate, (piece) =>
    piece.kind === 'column' ? baseOf(piece.type) === 'float' : mayRaise(piece),
  );
}

/** The variable of a table that is read whole, if these rows are one. */
export function wholeScanOf(rows: Rows): Variable | undefined {
  if (rows.kind === 'order') return wholeScanOf(rows.rows);
  return rows.kind === 'scan' && rows.match.length === 0 && !rows.args ? rows.variable : undefined;
}

/** The variable of a table whose every row must have its sort key worked out, for lack of an index. */
export function sortedWhole({ rows, keys }: RowsOf<'order'>): Variable | undefined {
  const [table, ...others] = keys[0] ? factsOf(keys[0].key).tables : [];
  if (table === undefined || others.length > 0) return undefined;
  let source = rows;
  // A cursor's condition is on the key itself, so it spares no row.
  while (source.kind === 'filter' && isSeek(source.term, table)) source = source.rows;
  return wholeScanOf(source);
}

function isSeek(term: Term, table: string): boolean {
  if (term.kind === 'branch') return term.test.kind === 'true' && isSeek(term.test.term, table);
  return term.kind === 'precedes' && factsOf(term).tables.includes(table);
}
