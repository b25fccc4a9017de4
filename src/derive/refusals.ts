import { unwrap } from '../expr/evaluate/evaluation.ts';
import type { Term, TermOf } from '../expr/term/term.ts';
import type { Piece } from '../expr/term/traverse.ts';
import { somePiece } from '../expr/term/traverse.ts';
import type { LowModel, TableModel } from '../low/model.ts';
import type { Load } from '../low/query.ts';
import { remembered } from '../types/remembered.ts';
import { t } from '../types/t.ts';
import type { Type } from '../types/type.ts';
import { itemBaseOf, nativeOf, required } from '../types/type.ts';

/**
 * Only the database can tell whether some text is an `inet`, say. If it refuses a constant, the fields
 * that depend on that must fail, and no others, whichever statement they share.
 */
export class Refusals {
  readonly #low: LowModel;
  #checks: Map<string, Term> | undefined;

  constructor(low: LowModel) {
    this.#low = low;
  }

  /** Terms that throw once the database has refused one of the constants of a piece. */
  checksFor(piece: Piece, constants: readonly TermOf<'constant'>[], load: Load): Term[] {
    const texts = constants.filter(({ type }) => itemBaseOf(type) === 'string');
    if (texts.length === 0 || !somePiece(piece, (part) => this.#isNative(part))) return [];
    this.#checks ??= new Map();
    const refusable = load.refusable ?? new Map<string, object>();
    load.refusable = refusable;
    const checks = this.#checks;
    return texts.map(({ key }) => {
      const check = remembered(checks, key, () => checkOf(key));
      refusable.set(key, check);
      return check;
    });
  }

  #isNative(piece: Piece): boolean {
    if (piece.kind === 'call')
      return piece.definition.params.some(holdsNative) || holdsNative(piece.type);
    if (piece.kind !== 'scan')
      return piece.type !== undefined && nativeOf(piece.type) !== undefined;
    const { columns } = this.#low.tables.get(piece.table) as TableModel;
    return piece.match.some(({ column }) => nativeOf(columns.get(column) as Type));
  }
}

function holdsNative(type: Type): boolean {
  const shape = required(type);
  if (shape.kind === 'record') return Object.values(shape.fields).some((own) => nativeOf(own));
  return nativeOf(shape) !== undefined;
}

function checkOf(key: string): Term {
  const check: Term = {
    kind: 'request',
    name: 'accepted',
    key: `accepted ${key}`,
    type: t.boolean,
    read: ({ memo }) => unwrap(memo.get(check) ?? true),
  };
  return check;
}
