import { conjunctsOf, isPlainKey } from '../../expr/term/equalities.ts';
import { onlyScanOf } from '../../expr/term/rows.ts';
import type { Rows, Term, TermOf } from '../../expr/term/term.ts';
import { and, isParameter, when } from '../../expr/term/terms.ts';

type Column = TermOf<'column'>;

/**
 * A cursor's ranges, with each bound on a parent's key repeated for the children that are joined to it.
 * A planner infers that for an equality alone, and would read the children from their first.
 */
export function withLinkedRanges(term: Term, rows: Rows): Term {
  if (term.kind !== 'branch' || !term.isRanges) return term;
  const links = linksIn(rows);
  const bounded = (range: Term): Term => {
    if (range.kind === 'branch' && range.isRanges && range.test.kind === 'true')
      return { ...range, test: when(bounded(range.test.term)), no: bounded(range.no) };
    const implied = conjunctsOf(range).flatMap((part) =>
      links.flatMap(([parent, child]) => movedTo(part, parent, child)),
    );
    return implied.reduce(and, range);
  };
  return links.length === 0 ? term : bounded(term);
}

function linksIn(rows: Rows): [parent: Column, child: Column][] {
  if (rows.kind === 'filter') return linksIn(rows.rows);
  if (rows.kind !== 'join') return [];
  const scan = onlyScanOf(rows.inner);
  const own = (scan?.match ?? []).flatMap(({ column, value }): [Column, Column][] =>
    scan && isPlainKey(value) ? [[value, { ...value, variable: scan.variable, name: column }]] : [],
  );
  return [...linksIn(rows.outer), ...linksIn(rows.inner), ...own];
}

function movedTo(bound: Term, parent: Column, child: Column): Term[] {
  if (bound.kind !== 'precedes' || bound.operands.length !== 2) return [];
  const at = bound.operands.findIndex(
    (own) => own.kind === 'column' && own.variable === parent.variable && own.name === parent.name,
  );
  if (at < 0 || !isParameter(bound.operands[1 - at] as Term)) return [];
  return [{ ...bound, operands: bound.operands.with(at, child) }];
}
