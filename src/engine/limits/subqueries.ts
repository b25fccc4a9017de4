import type { Variable } from '../../expr/expr.ts';
import { idOf, keyOf } from '../../expr/term/key.ts';
import type { Rows, Term } from '../../expr/term/term.ts';
import { factsOf, mapPiece, type Piece, variablesOf } from '../../expr/term/traverse.ts';

/**
 * PostgreSQL may plan an EXISTS twice, to choose whether to hash it, so the work doubles with each
 * that is nested in another. Down to this depth that is too little to count.
 */
const FREE_DEPTH = 3;

/** The select that a piece is written in. */
interface Place {
  /** The EXISTS around it. */
  readonly depth: number;
  /** The aggregates and single rows that are joined to it. Those of the same rows share one join. */
  readonly joins: Map<string, Join>;
}

interface Join extends Place {
  readonly variables: readonly Variable[];
  readonly items: Set<string>;
}

/** How much a client's conditions or sort keys count towards `maxSubqueries`. */
export function countSubqueries(terms: readonly Term[]): number {
  /** For a variable of a shared join, the variable that the join was first made with. */
  const originals = new Map<Variable, Variable>();
  const keyFor = (piece: Piece): string =>
    keyOf([piece], (variable) => idOf(originals.get(variable) ?? variable));
  const seen = new Set<Piece>();
  let count = 0;

  function visit(piece: Piece, place: Place): void {
    if (seen.has(piece) || factsOf(piece).tables.length === 0) return;
    seen.add(piece);
    if (piece.kind === 'scan' || piece.kind === 'members')
      count += 2 ** Math.max(0, place.depth - FREE_DEPTH);
    if (piece.kind === 'reduce' && piece.by === 'exists') {
      visit(piece.rows, { depth: place.depth + 1, joins: new Map() });
    } else if (piece.kind === 'reduce') {
      const joined = join(piece.rows, place);
      const item = keyFor(piece.item);
      if (!joined.items.has(item)) visit(piece.item, joined);
      joined.items.add(item);
    } else if (piece.kind === 'branch' && piece.test.kind === 'first') {
      join(piece.test.rows, place);
      visit(piece.yes, place);
      visit(piece.no, place);
    } else {
      const enter = <P extends Piece>(part: P): P => {
        visit(part, place);
        return part;
      };
      mapPiece(piece, { term: enter, rows: enter });
    }
  }

  function join(rows: Rows, { depth, joins }: Place): Join {
    const key = keyFor(rows);
    const variables = variablesOf(rows);
    const known = joins.get(key);
    if (known) {
      variables.forEach((own, at) => void originals.set(own, known.variables[at] as Variable));
      return known;
    }
    const joined: Join = { depth, joins: new Map(), variables, items: new Set() };
    joins.set(key, joined);
    visit(rows, joined);
    return joined;
  }

  const top: Place = { depth: 0, joins: new Map() };
  for (const term of terms) visit(term, top);
  return count;
}
