import { baseOf, itemBaseOf, type Type } from '../../types/type.ts';
import { aggregates } from '../operators/aggregates.ts';
import { operators } from '../operators/index.ts';
import type { Operator } from '../operators/operator.ts';
import type { Term } from './term.ts';
import type { Piece } from './traverse.ts';

/** A document may hold a Float, a date or an interval that is beyond the range of its SQL type. */
function isAlwaysReadable(type: Type): boolean {
  const base = itemBaseOf(type);
  return !base || ['boolean', 'string', 'decimal', 'bigInt', 'int', 'uuid'].includes(base);
}

// The kinds that raise no error of their own in SQL, and those that never reach it.
type Leaf = 'literal' | 'variable' | 'column' | 'input' | 'constant' | 'missing' | 'unit';
type SafeTerm = 'isNull' | 'size' | 'in' | 'record' | 'precedes' | 'array' | 'branch';
type SafeRows = 'bind' | 'link' | 'filter' | 'take' | 'skip' | 'order' | 'join' | 'union';
type SafeLayers = 'reverse' | 'distinct' | 'group' | 'positions' | 'members' | 'walk';
type InProcess = 'request' | 'native' | 'cell' | 'fetch' | 'once' | 'window';

/** Whether the piece itself, apart from what is inside it, can fail in a database for some values. */
export function mayRaise(piece: Piece): boolean {
  if (piece.kind === 'scan') return piece.args !== undefined;
  if (piece.kind === 'member') return !isAlwaysReadable(piece.type);
  if (piece.kind === 'items') return !isAlwaysReadable(piece.term.type);
  const raises = ({ raisesFor }: Pick<Operator, 'raisesFor'>, of: Term | undefined): boolean =>
    raisesFor.some((base) => base === baseOf(of?.type));
  if (piece.kind === 'apply') return raises(operators[piece.operator], piece.operands[0]);
  if (piece.kind !== 'reduce') {
    // A new kind does not compile until it is listed as safe, or handled above.
    return (
      (piece.kind satisfies 'call' | Leaf | SafeTerm | SafeRows | SafeLayers | InProcess) === 'call'
    );
  }
  const { by, item } = piece;
  if (by === 'percentile') return false;
  return by !== 'count' && by !== 'exists' && by !== 'collect' && raises(aggregates[by], item);
}
