import type { Variable } from '../expr/expr.ts';
import { operators } from '../expr/operators/index.ts';
import type { Term, TermOf } from '../expr/term/term.ts';
import { isTrivial } from '../expr/term/terms.ts';
import { factsOf, type Piece, somePiece } from '../expr/term/traverse.ts';
import type { Load } from '../low/query.ts';
import { Obstacle, type Stores } from './capabilities.ts';
import { type Closed, close } from './close.ts';
import { isGuarded, type Scope, type Visit } from './query-block.ts';
import { storedTableOf } from './stored/sample.ts';

type Call = TermOf<'call' | 'apply'>;

/** Whether it is a function with only its `sql`, or an operator that the process does not have. */
export function needsDatabase(piece: Piece): piece is Call {
  if (piece.kind === 'call') return piece.definition.body.kind === 'sql';
  return piece.kind === 'apply' && operators[piece.operator].needsDatabase === true;
}

/** Whether it calls the database's own code, which may raise an error for a row that is not wanted. */
function callsDatabaseCode(piece: Piece): boolean {
  return factsOf(piece).calls && somePiece(piece, isDatabaseCode);
}

function isDatabaseCode(piece: Piece): boolean {
  if (piece.kind === 'scan') return piece.args !== undefined;
  return piece.kind === 'call' && piece.definition.body.kind === 'sql';
}

/**
 * Whether the owner's statement would run the piece's functions for a row that the process does not
 * come to: on the other side of a branch, or for the nulls of a joined row that is not there.
 */
export function wouldRunUnasked(piece: Piece, scope: Scope, owner: Visit): boolean {
  if (isGuarded(scope, owner)) return factsOf(piece).calls;
  return owner.tuple === owner.parent?.tuple && callsDatabaseCode(piece);
}

/**
 * Whether it is a call on an optional column, as in `ifSome(self.note, (note) => hash(note), null)`.
 * SQL can guard that by itself, which saves loading the column and sending it back.
 */
export function isCallOnOptional(term: Term): boolean {
  if (term.kind !== 'branch' || term.test.kind !== 'true') return false;
  const { test, yes, no } = term;
  const [negated] =
    test.term.kind === 'apply' && test.term.operator === 'not' ? test.term.operands : [];
  const testsColumn = negated?.kind === 'isNull' && negated.of.kind === 'column';
  return testsColumn && isTrivial(no) && needsDatabase(yes) && yes.operands.every(isTrivial);
}

/** The name of the first call that has a statement of its own in the main database. */
export function callInMainDatabase(loads: readonly Load[]): string | undefined {
  for (const { store, rows, selection } of loads) {
    if (store.kind !== 'sql' || store.database !== undefined || rows.kind !== 'unit') continue;
    for (const entry of selection.entries.values()) {
      if (entry.kind !== 'value' || !needsDatabase(entry.term)) continue;
      return entry.term.kind === 'call' ? entry.term.definition.name : entry.term.operator;
    }
  }
  return undefined;
}

/** The call as a statement of its own, in the database of a row that it reads or else in the main one. */
export function closeCall(
  term: Call,
  scope: Scope,
  stores: Stores,
): Closed<Term> & {
  readonly store: { readonly kind: 'sql'; readonly database: string | undefined };
} {
  const [table] = [...factsOf(term).free].flatMap((own) => storedTableOf(own, scope) ?? []);
  const database = table?.store.kind === 'sql' ? table.store.database : undefined;
  const store = { kind: 'sql', database } as const;
  const rename = (variable: Variable): Variable => scope.get(variable)?.own ?? variable;
  const closed = close<Term>(term, { stores, store, folded: false, rename });
  if (closed instanceof Obstacle) throw new Error(closed.reason);
  return { ...closed, store };
}
