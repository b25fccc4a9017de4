// Only a database knows how its values compare: by a collation, as `citext`, as `inet`, as `real`. So
// where the process has to compare them, it asks. If it can, it has the row's own statement answer.
// Otherwise a statement of its own ranks the values.

import { operators } from '../../expr/operators/index.ts';
import type { Term, TermOf } from '../../expr/term/term.ts';
import { branch, FALSE, native, not } from '../../expr/term/terms.ts';
import { factsOf, type Piece, somePiece } from '../../expr/term/traverse.ts';
import type { Load, Ranking, Tuple } from '../../low/query.ts';
import { t } from '../../types/t.ts';
import { baseOf, itemBaseOf, nativeOf, never } from '../../types/type.ts';
import { isGuarded, ownerOf, type Visit } from '../query-block.ts';
import { isAbsent, type Origins, sampleOf, storedTableOf } from './sample.ts';

type Operation = TermOf<'apply' | 'in' | 'precedes'>;

/** What a derivation does for the terms that are handled here. */
export interface Asking extends Origins {
  derive(term: Term): Term;
  /** Has the statement of the innermost row that a term reads select it. Undefined if it cannot. */
  select(term: Term): Term | undefined;
  /** Whether these rows are loaded ahead of the deferred fragment that is being derived. */
  isEarlier(visit: Visit): boolean;
  ranking(ranking: Ranking): Load;
}

function operandsOf(term: Operation): readonly Term[] {
  return term.kind === 'in' ? [term.of, term.list] : term.operands;
}

function withOperands(term: Operation, operands: readonly Term[]): Term {
  const [of, list] = operands as [Term, Term];
  return term.kind === 'in' ? { ...term, of, list } : { ...term, operands };
}

export const COMPARISONS: readonly string[] = ['eq', 'ne', 'lt', 'lte', 'gt', 'gte'];

const readsNoRow = (term: Term): boolean => factsOf(term).free.size === 0;

/** Such a term is a statement's parameter however it is worked out, and takes the type of what it meets. */
const isGiven = (term: Term): boolean => readsNoRow(term) && factsOf(term).tables.length === 0;

/**
 * Whether its result may depend on how the database stores its operands. That is so of an operator on
 * text alone, and of a Float's comparison with a given number, which a `real` rounds. Neither can fail.
 */
export function dependsOnStorage(term: Term): term is Operation {
  if (term.kind !== 'apply' && term.kind !== 'in' && term.kind !== 'precedes') return false;
  const operands = operandsOf(term);
  if (term.kind === 'precedes' && operands.length > 2) return false;
  if (term.kind === 'apply' && operators[term.operator].raisesFor.includes('string')) return false;
  if (operands.every(({ type }) => itemBaseOf(type) === 'string')) return true;
  const isComparison = term.kind !== 'apply' || COMPARISONS.includes(term.operator);
  const isFloat = operands.every(({ type }) => itemBaseOf(type) === 'float');
  return isComparison && isFloat && operands.some(readsNoRow);
}

export function isNativeComparison(term: Operation): boolean {
  return operandsOf(term).some(({ type }) => nativeOf(type)) && testOf(term) !== undefined;
}

/** A comparison by the ranks of its operands: the first, and then the other or a list's items. */
type RankTest = (first: number, others: readonly (number | null)[]) => boolean;

function byRanks(test: RankTest): (tuples: readonly Tuple[]) => boolean {
  return ([ranks]) => {
    const [first = null, ...others] = ranks as (number | null)[];
    return first !== null && test(first, others);
  };
}

const IS_AMONG = byRanks((first, others) => others.includes(first));
const ORDERINGS = new Map([
  ['lt', byRanks((first, [other]) => first < (other ?? Number.NaN))],
  ['lte', byRanks((first, [other]) => first <= (other ?? Number.NaN))],
  ['gt', byRanks((first, [other]) => first > (other ?? Number.NaN))],
  ['gte', byRanks((first, [other]) => first >= (other ?? Number.NaN))],
]);

/** Undefined unless it compares its operands as they are stored. `lt` on a String goes by code point. */
function testOf(term: Operation): ReturnType<typeof byRanks> | undefined {
  if (term.kind === 'in') return IS_AMONG;
  if (term.kind === 'precedes') return ORDERINGS.get(term.strict ? 'lt' : 'lte');
  if (term.operator === 'eq' || term.operator === 'ne') return IS_AMONG;
  const hasOwnOrder = term.operands.some(({ type }) => nativeOf(type) || baseOf(type) === 'float');
  return hasOwnOrder ? ORDERINGS.get(term.operator) : undefined;
}

const flat = (...values: unknown[]): unknown[] => values.flat();
const TEXTS = t.list(t.optional(t.string));

/** The operation with the database's answer, or undefined if that is no other than the process's. */
export function askDatabase(term: Operation, derivation: Asking): Term | undefined {
  const { scope, derive } = derivation;
  const test = testOf(term);
  const given = operandsOf(term);
  const operands = given.map((operand) => storedForm(operand, derivation) ?? operand);
  const isStored = given.map((operand) => storedForm(operand, derivation) !== undefined);
  const own = withOperands(term, operands);
  const ranksLater = test !== undefined && wouldHoldUp(own, derivation);
  const selected =
    !ranksLater && isSelectable(own, derivation, test !== undefined) && derivation.select(own);
  if (selected || !test) return selected || undefined;
  if (term.kind === 'apply' && term.operator === 'ne') {
    const equal = { ...term, operator: 'eq' } as const;
    if (isStored.includes(true)) return derive(not(equal));
    // A group's key, say, is no column, and yet compares as the one that it came from.
    const answer = askDatabase(equal, derivation);
    return answer && not(answer);
  }

  // The column of a linked row, or of a union's part, is compared in that row's statement.
  const at = operands.findIndex(({ kind }, index) => kind === 'branch' && isStored[index]);
  const linked = operands[at];
  if (linked?.kind === 'branch' && !somePiece(given[1 - at] as Term, isSameRows(linked))) {
    const compare = (side: Term): Term => {
      if (side.kind === 'missing') return { ...side, type: t.boolean };
      return isAbsent(side) ? FALSE : withOperands(term, operands.with(at, side));
    };
    return derive(branch(linked.test, compare(linked.yes), compare(linked.no), t.boolean));
  }

  // What SQL computes from a column is plain text, and a column equals that only as plain text. A value
  // that is still of a native type, such as a `max`, is not computed.
  const isComputed = (operand: Term, index: number): boolean =>
    !isStored[index] &&
    !nativeOf(operand.type) &&
    [...factsOf(operand).free].some((each) => storedTableOf(each, scope));
  // It keeps the column's collation, though. With a function's result, it was not selected only so that the
  // function is not called ahead, and the ranks must answer as the statement would have.
  const isWithCall = operands.some((own) => isGiven(own) && factsOf(own).calls);
  if (term.kind !== 'precedes' && operands.some(isComputed) && !isWithCall) return undefined;
  const compared = operands.filter((own) => baseOf(own.type) === 'string' && !isGiven(own));
  const sample = compared.length > 0 ? sampleOf(compared, derivation) : undefined;
  if (!sample) return undefined;
  const texts = native('texts', flat, given.map(derive), TEXTS);
  const load = derivation.ranking({ ...sample, given: given.find(isFromRequest) });
  return native(
    'compare',
    test,
    [{ kind: 'fetch', load, operands: [texts], type: never }],
    t.boolean,
  );
}

/**
 * Whether an earlier statement would wait for a batch function, only to compare a text column with its very
 * result for a deferred field. Ranks mean just the same there, as they may not for any other operand.
 */
function wouldHoldUp(term: Term, { scope, isEarlier }: Asking): boolean {
  const owner = ownerOf(term, scope);
  if (!owner || !isEarlier(owner) || term.inRule) return false;
  const operands = operandsOf(term as Operation);
  const isBatched = (own: Term): boolean =>
    own.kind === 'call' && own.definition.body.kind === 'batch' && readsNoRow(own);
  const isText = operands.every(({ type }) => itemBaseOf(type) === 'string');
  return isText && operands.some(({ kind }) => kind === 'column') && operands.some(isBatched);
}

function isFromRequest(term: Term): boolean {
  return readsNoRow(term) && somePiece(term, ({ kind }) => kind === 'request');
}

/** A test must not be put inside itself, where it would bind its variables twice. */
function isSameRows({ test }: TermOf<'branch'>): (piece: Piece) => boolean {
  return (piece) => piece.kind === 'branch' && piece.test === test;
}

/** The term as a database's column, if it is one, though branches may decide which row's, if any. */
function storedForm(term: Term, origins: Origins): Term | undefined {
  const { scope, definitions } = origins;
  if (term.kind === 'column') return storedTableOf(term.variable, scope) && term;
  if (term.kind === 'variable') {
    const own = definitions.get(term.variable);
    // A group's key has no row at hand.
    return own && !own.isItem && !own.within ? storedForm(own.term, origins) : undefined;
  }
  const [first, ...others] = term.kind === 'branch' ? sidesOf(term) : [];
  if (first?.kind !== 'column') return undefined;
  if (others.some((other) => other.kind !== 'column' || other.name !== first.name))
    return undefined;
  const sample = sampleOf([term], origins);
  const isOneColumn = sample && factsOf(sample.rows).tables.length === 1;
  return isOneColumn ? term : undefined;
}

function sidesOf(term: Term): Term[] {
  if (term.kind === 'branch') return [...sidesOf(term.yes), ...sidesOf(term.no)];
  return isAbsent(term) ? [] : [term];
}

/**
 * Whether it reads only one row's columns and the request. A bare comparison may read two rows: it
 * means the same whether or not they turn out to be in one statement.
 */
function isSelectable(term: Term, { scope }: Origins, mayJoin: boolean): boolean {
  const owner = ownerOf(term, scope);
  // What a statement takes from the request is worked out ahead of it, whichever branch is taken.
  if (!owner || (factsOf(term).calls && isGuarded(scope, owner))) return false;
  const isPlain = (part: Term): boolean => {
    if (readsNoRow(part)) return true;
    if (dependsOnStorage(part)) return operandsOf(part).every(isPlain);
    if (part.kind !== 'column' || !storedTableOf(part.variable, scope)) return false;
    return scope.get(part.variable)?.visit === owner || (mayJoin && isBare);
  };
  const isBare = operandsOf(term as Operation).every(({ kind }) => kind === 'column');
  return isPlain(term);
}
