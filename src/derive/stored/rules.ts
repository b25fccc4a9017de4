// A rule must mean what it would as a filter, wherever its condition ends up: in a field's value, in a
// list, or in a mutation's check. So the parts of it that only a database can answer carry a mark.

import type { Term } from '../../expr/term/term.ts';
import { factsOf, isTerm, mapPiece, type Piece, somePiece } from '../../expr/term/traverse.ts';
import { remembered } from '../../types/remembered.ts';
import { baseOf } from '../../types/type.ts';
import { type Asking, COMPARISONS, dependsOnStorage } from './comparisons.ts';

function readsData(piece: Piece): boolean {
  const { free, tables } = factsOf(piece);
  return free.size > 0 || tables.length > 0;
}

/** Marks each operation that depends on storage, and the conditions around it. The rest stays as it is. */
export function asRule(condition: Term): Term {
  const known = new Map<Piece, Piece>();
  const markParts = (piece: Piece): Piece => {
    let hasMark: boolean = isTerm(piece) && dependsOnStorage(piece);
    const part = <P extends Piece>(own: P): P => {
      const marked = mark(own);
      hasMark ||= marked !== own;
      return marked;
    };
    const mapped = mapPiece(piece, { term: part, rows: part });
    if (!hasMark) return piece;
    const isAsked = isTerm(mapped) && (dependsOnStorage(mapped) || isCondition(mapped));
    return isAsked ? { ...mapped, inRule: true as const } : mapped;
  };
  const mark = <P extends Piece>(piece: P): P =>
    readsData(piece) ? (remembered(known, piece, markParts) as P) : piece;
  return mark(condition);
}

function isCondition({ type }: Term): boolean {
  return type.kind !== 'optional' && baseOf(type) === 'boolean';
}

/**
 * A marked term as its row's statement answers it, with the links and the arrays that it reads, so at
 * no cost of a round trip. Undefined if its parts have to be derived one by one.
 */
export function selectRule(term: Term, { low, select }: Asking): Term | undefined {
  const staysApart = (piece: Piece): boolean => {
    switch (piece.kind) {
      // What can fail must fail only its field, and only on the side of a branch that is taken.
      case 'call':
      case 'size':
        return true;
      case 'apply':
        return (
          piece.operator !== 'not' &&
          !COMPARISONS.includes(piece.operator) &&
          !dependsOnStorage(piece)
        );
      // An aggregate of a table runs in SQL anyway, and may have a better place there.
      case 'reduce':
        return factsOf(piece).tables.length > 0 || !['exists', 'count'].includes(piece.by);
      case 'scan':
        return piece.args !== undefined || low.tables.get(piece.table)?.store.kind !== 'sql';
      default:
        return false;
    }
  };
  return somePiece(term, staysApart) ? undefined : select(term);
}
