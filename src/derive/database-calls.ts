import type { Variable } from '../expr/expr.ts';
import { operators } from '../expr/operators/index.ts';
import type { Term, TermOf } from '../expr/term/term.ts';
import type { Piece } from '../expr/term/traverse.ts';
import { factsOf } from '../expr/term/traverse.ts';
import type { Stores } from './capabilities.ts';
import { Obstacle } from './capabilities.ts';
import { type Closed, close } from './close.ts';
import type { Scope } from './query-block.ts';
import { storedTableOf } from './stored/sample.ts';

type Call = TermOf<'call' | 'apply'>;

/** Whether it is a function with only its `sql`, or an operator that the process does not have. */
export function needsDatabase(piece: Piece): piece is Call {
  if (piece.kind === 'call') return piece.definition.body.kind === 'sql';
  return piece.kind === 'apply' && operators[piece.operator].needsDatabase === true;
}

/** Whether its row's statement may select the call. A call that is not wanted may raise an error there. */
export function maySelect(term: Call, isGuarded: boolean): boolean {
  return !isGuarded || !factsOf(term).calls;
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
