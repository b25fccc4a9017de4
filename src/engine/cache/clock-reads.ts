import type { Scope } from '../../derive/query-block.ts';
import type { OperatorName } from '../../expr/operators/index.ts';
import { keyOf } from '../../expr/term/key.ts';
import { isNow } from '../../expr/term/now.ts';
import type { Rows, Term, Test } from '../../expr/term/term.ts';
import {
  factsOf,
  type Mapper,
  mapPiece,
  type Piece,
  somePiece,
  subjectOf,
} from '../../expr/term/traverse.ts';
import { WatchedDerivation } from './reads.ts';

/** The operators whose result stays the same for a while as `now` goes on. */
const COARSE: readonly OperatorName[] = ['truncate', 'toDate', 'part'];

/** Whether it is such an operator on `now`, and can be worked out from the request alone. */
function isPeriod(piece: Piece): piece is Term {
  if (piece.kind !== 'apply' || !COARSE.includes(piece.operator)) return false;
  const { free, tables, calls } = factsOf(piece);
  return free.size === 0 && tables.length === 0 && !calls && somePiece(piece, isNow);
}

/** A derivation that also notes how its terms read `now`. */
export class TimedDerivation extends WatchedDerivation {
  readonly #periods = new Map<string, Term>();
  readonly #seen = new Set<Piece>();
  #readsInstant = false;
  /** A derivation calls itself for the parts of a piece, and the `now` of a period is one of those. */
  #isInside = false;

  /**
   * All that its terms take from `now`, such as `now.toDate(zone)`. Undefined if one takes the very
   * instant, which no other request has.
   */
  get periods(): Term[] | undefined {
    return this.#readsInstant ? undefined : [...this.#periods.values()];
  }

  override term(term: Term, scope: Scope): Term {
    return this.#noting(term, () => super.term(term, scope));
  }

  override test(test: Test, scope: Scope): ReturnType<WatchedDerivation['test']> {
    return this.#noting(subjectOf(test), () => super.test(test, scope));
  }

  override rows(rows: Rows, scope: Scope): ReturnType<WatchedDerivation['rows']> {
    return this.#noting(rows, () => super.rows(rows, scope));
  }

  #noting<Result>(piece: Piece, derive: () => Result): Result {
    if (this.#isInside) return derive();
    const note = <P extends Piece>(part: P): P => {
      if (this.#seen.has(part)) return part;
      this.#seen.add(part);
      if (isNow(part)) this.#readsInstant = true;
      else if (isPeriod(part)) this.#periods.set(keyOf([part]), part);
      else mapPiece(part, mapper);
      return part;
    };
    const mapper: Mapper = { term: note, rows: note };
    note(piece);
    this.#isInside = true;
    try {
      return derive();
    } finally {
      this.#isInside = false;
    }
  }
}
