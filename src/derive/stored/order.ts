// A sort that runs in the process gives the order that the database would have given.

import { order } from '../../expr/term/rows.ts';
import type { Rankings, Rows, RowsOf, Term, TermOf } from '../../expr/term/term.ts';
import { branch, NULL } from '../../expr/term/terms.ts';
import { type Piece, somePiece } from '../../expr/term/traverse.ts';
import { baseOf, nativeOf } from '../../types/type.ts';
import type { Stores } from '../capabilities.ts';
import { obstacleTo } from '../close.ts';
import { type Asking, dependsOnStorage } from './comparisons.ts';
import { sampleOf } from './sample.ts';

/** The statements that rank each key that is a database's text. */
export function rankingsOf(keys: readonly Term[], rows: Rows, derivation: Asking): Rankings {
  return keys.map((key) => {
    const sample = baseOf(key.type) === 'string' && sampleOf([key], derivation, [rows]);
    return sample ? derivation.ranking(sample) : undefined;
  });
}

/**
 * The same rows, sorted ahead of the filters that keep the database from sorting them. That saves
 * ranking their text. Undefined if a key could fail for a row that those filters drop.
 */
export function sortedFirst({ rows, keys }: RowsOf<'order'>, stores: Stores): Rows | undefined {
  const mayFail = (piece: Piece): boolean =>
    piece.kind === 'call' ||
    (piece.kind === 'apply' && piece.operator !== 'not' && !dependsOnStorage(piece));
  if (!keys.some(({ key }) => baseOf(key.type) === 'string')) return undefined;
  if (keys.some(({ key }) => somePiece(key, mayFail))) return undefined;
  const lift = (own: Rows): Rows | undefined => {
    if (own.kind !== 'filter') return undefined;
    const sorted = order(own.rows, keys);
    const inner = obstacleTo(sorted, stores) ? lift(own.rows) : sorted;
    return inner && { ...own, rows: inner };
  };
  return lift(rows);
}

/** The `min` or `max` of a native type as the first in its order. Undefined for any other aggregate. */
export function extremeByOrder({ by, rows, item, type }: TermOf<'reduce'>): Term | undefined {
  if ((by !== 'min' && by !== 'max') || !nativeOf(item.type)) return undefined;
  const key = { key: item, direction: by === 'min' ? 'asc' : 'desc', nulls: 'last' } as const;
  return branch({ kind: 'first', rows: order(rows, [key]) }, item, NULL, type);
}
