import { recalled, unwrap } from '../expr/evaluate/evaluation.ts';
import type { Term, TermOf } from '../expr/term/term.ts';
import { eachPiece, type Piece } from '../expr/term/traverse.ts';
import type { Load } from '../low/query.ts';
import { remembered } from '../types/remembered.ts';
import { t } from '../types/t.ts';
import { itemBaseOf, nativeOf } from '../types/type.ts';
import { COMPARISONS } from './stored/comparisons.ts';

/**
 * Only the database can tell whether some text is an `inet`, say. If it refuses a constant, the fields
 * that depend on that must fail, and no others, whichever statement they share. The statement then
 * runs with null for it, so every piece that could see that null has to be behind its check.
 */
export class Refusals {
  readonly #checks = new Map<string, Term>();

  /** Terms that throw once the database has refused one of the constants of a piece. */
  checksFor(piece: Piece, constants: readonly TermOf<'constant'>[], load: Load): Term[] {
    if (!constants.some(isText)) return [];
    const checks: Term[] = [];
    eachPiece(piece, (part) => {
      for (const [constant, use] of usesIn(part)) {
        if (constant.kind !== 'constant' || !isText(constant)) continue;
        const key = `${constant.key} ${use}`;
        const check = remembered(this.#checks, key, () => checkOf(key));
        load.refusable ??= new Map();
        load.refusable.set(constant, check);
        checks.push(check);
      }
    });
    return checks;
  }
}

function isText({ type }: Term): boolean {
  return itemBaseOf(type) === 'string';
}

/**
 * The operands that the database may read as the type of something else, each with a name for that.
 * A dialect may write equal parts of two pieces once, so the name must not depend on any variable.
 */
function usesIn(piece: Piece): [Term, string][] {
  if (piece.kind === 'scan') {
    const { table, args, match } = piece;
    if (args) return args.map((term, at) => [term, `${table}(${at})`]);
    return match.map(({ column, value }) => [value, `${table}.${column}`]);
  }
  if (piece.kind === 'call') {
    return piece.operands.map((term, at) => [term, `${piece.definition.name} ${at}`]);
  }
  const operands = piece.kind === 'in' ? [piece.of, piece.list] : comparedBy(piece);
  const use = operands.map(
    (own) => nativeOf(own.type)?.name ?? (own.kind === 'column' && own.name),
  );
  return operands.map((term) => [term, use.join()]);
}

function comparedBy(piece: Piece): readonly Term[] {
  const compares =
    piece.kind === 'precedes' || (piece.kind === 'apply' && COMPARISONS.includes(piece.operator));
  return compares ? piece.operands : [];
}

function checkOf(key: string): Term {
  const check: Term = {
    kind: 'request',
    name: 'accepted',
    key: `accepted ${key}`,
    type: t.boolean,
    read: (request) => unwrap(recalled(request, check) ?? true),
  };
  return check;
}
