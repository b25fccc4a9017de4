import type { Variable } from '../../../expr/expr.ts';
import { conjunctsOf, matchesIn } from '../../../expr/term/equalities.ts';
import type { Match, Rows, RowsOf, Term } from '../../../expr/term/term.ts';
import { factsOf, type Mapper, mapPiece, type Piece } from '../../../expr/term/traverse.ts';

/** A scan, with what is done to its rows before they meet any others. */
export interface FilteredScan {
  readonly scan: RowsOf<'scan'>;
  /** The layers over it that keep or order its rows, from the inside out. */
  readonly layers: readonly Rows[];
  /**
   * Its rows as far as the first `take`. No row outside these has a say in the result, whereas one that
   * is dropped later has kept another out.
   */
  readonly kept: Rows;
  /**
   * The conditions that each of those has passed, as far as one that may fail. A row that makes it fail has a
   * say in the result, whatever later conditions would make of it.
   */
  readonly conjuncts: readonly Term[];
}

const LAYERS: readonly Rows['kind'][] = ['link', 'filter', 'order', 'reverse', 'take'];

export function filteredScanOf(rows: Rows): FilteredScan | undefined {
  if (rows.kind === 'scan') return { scan: rows, layers: [], kept: rows, conjuncts: [] };
  const inner = LAYERS.includes(rows.kind) && 'rows' in rows && filteredScanOf(rows.rows);
  if (!inner) return undefined;
  const layers = [...inner.layers, rows];
  if (inner.kept.kind === 'take') return { ...inner, layers };
  const own = rows.kind === 'filter' ? conjunctsOf(rows.term) : [];
  const all = [...inner.conjuncts, ...own];
  const fallible = all.findIndex((term) => mayFailFor(inner.scan.variable, term));
  const conjuncts = fallible < 0 ? all : all.slice(0, fallible + 1);
  return { scan: inner.scan, layers, kept: rows, conjuncts };
}

function mayFailFor(row: Variable, term: Term): boolean {
  const { calls, free } = factsOf(term);
  return calls && free.has(row);
}

/** The values that its columns must equal, by a link or a filter. */
export function matchesOf({ scan, conjuncts }: FilteredScan): Match[] {
  return [...scan.match, ...conjuncts.flatMap((own) => matchesIn(own, scan.variable))];
}

/**
 * The scans that must each have a row for a row of this one to be kept, as in a link through a join
 * table. Each has a new variable, so that it can be read while the rows themselves are.
 */
export function semiJoinsOf({ conjuncts }: FilteredScan): FilteredScan[] {
  return conjuncts.flatMap((term) => {
    const other = term.kind === 'reduce' && term.by === 'exists' && filteredScanOf(term.rows);
    if (!other || other.kept.kind === 'take' || factsOf(term).calls) return [];
    const variable = { name: other.scan.variable.name };
    const scan = { ...other.scan, variable };
    const conjuncts = other.conjuncts.map((own) => renamed(own, other.scan.variable, variable));
    return [{ scan, layers: [], kept: scan, conjuncts }];
  });
}

function renamed(term: Term, from: Variable, to: Variable): Term {
  const enter = <P extends Piece>(part: P): P =>
    factsOf(part).free.has(from) ? mapPiece(part, mapper) : part;
  const mapper: Mapper = { term: enter, rows: enter, use: (own) => (own === from ? to : own) };
  return enter(term);
}
