import type { Test } from '../../expr/term/term.ts';
import { mapPiece, type Piece } from '../../expr/term/traverse.ts';
import { type Output, walkOutput } from '../plan/output.ts';

/**
 * How much of what a plan loads is in its response: each row as an object, each row as at least a
 * value, or perhaps only a part, because the process filters, sums or hides some.
 */
export type Shown = 'objects' | 'values' | 'part';

/** It says `part` wherever it is in doubt. */
export function shownBy(root: Output): Shown {
  let [isWhole, hasValues] = [true, false];
  walkOutput(root, (output) => {
    isWhole &&= showsAll(output);
    if (output.kind === 'list' && output.item.output.kind !== 'object') hasValues = true;
  });
  if (!isWhole) return 'part';
  return hasValues ? 'values' : 'objects';
}

function showsAll(output: Output): boolean {
  switch (output.kind) {
    case 'leaf':
      return keepsAll(output.term);
    case 'list':
      return keepsAll(output.rows);
    case 'branch':
      return output.no.kind === 'null' && isPresence(output.test);
    case 'shared':
      return output.operands.every(keepsAll);
    case 'json':
    case 'null':
    case 'object':
      return true;
    case 'fail':
    case 'cached':
      return false;
  }
}

function isPresence(test: Test): boolean {
  if (test.kind === 'first') return keepsAll(test.rows);
  const { term } = test;
  if (test.kind === 'some') return keepsAll(term);
  const negated = term.kind === 'apply' && term.operator === 'not' ? term.operands[0] : undefined;
  return negated?.kind === 'isNull' && keepsAll(negated.of);
}

/** `native` and `window` are what global IDs and pages are made of. */
const KEEPING: ReadonlySet<Piece['kind']> = new Set<Piece['kind']>([
  ...(['literal', 'request', 'variable', 'cell', 'fetch', 'missing', 'native'] as const),
  ...(['unit', 'items', 'window'] as const),
]);

function keepsAll(piece: Piece): boolean {
  // It may be worked out from loads, which are then not shown.
  if (piece.kind === 'once') return keepsAll(piece.of);
  let keeps =
    KEEPING.has(piece.kind) ||
    (piece.kind === 'reduce' && piece.by === 'collect') ||
    (piece.kind === 'branch' && piece.test.kind !== 'first' && piece.test.term.kind === 'native');
  const visit = <Part extends Piece>(part: Part): Part => {
    keeps &&= keepsAll(part);
    return part;
  };
  mapPiece(piece, { term: visit, rows: visit });
  return keeps;
}
