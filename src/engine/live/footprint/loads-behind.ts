import type { Scope } from '../../../derive/query-block.ts';
import { mapPiece, type Piece } from '../../../expr/term/traverse.ts';

/** The loads whose tuples a derived piece reads, apart from those that only give another its inputs. */
export function loadsBehind(derived: Piece, scope: Scope): Set<object> {
  const byTuple = new Map([...scope.values()].map(({ visit }) => [visit.tuple, visit.block.load]));
  const loads = new Set<object>();
  const seen = new Set<Piece>();
  const enter = <P extends Piece>(part: P): P => {
    if (seen.has(part)) return part;
    seen.add(part);
    const piece: Piece = part;
    const load =
      piece.kind === 'fetch' ? piece.load : piece.kind === 'cell' && byTuple.get(piece.variable);
    if (load) loads.add(load);
    else if (piece.kind === 'once') enter(piece.of);
    else mapPiece(piece, mapper);
    return part;
  };
  const mapper = { term: enter, rows: enter };
  enter(derived);
  return loads;
}
