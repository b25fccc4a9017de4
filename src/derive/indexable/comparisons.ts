import { operators } from '../../expr/operators/index.ts';
import { keyOf } from '../../expr/term/key.ts';
import type { Term, TermOf } from '../../expr/term/term.ts';
import {
  and,
  apply,
  branch,
  exists,
  FALSE,
  isAlwaysNull,
  isLiteral,
  isNull,
  isParameter,
  literal,
  or,
} from '../../expr/term/terms.ts';
import { factsOf } from '../../expr/term/traverse.ts';
import { t } from '../../types/t.ts';
import { baseOf, isConverted, required } from '../../types/type.ts';
import { COMPARISONS } from '../stored/comparisons.ts';
import { type Decisions, knownOf } from './decisions.ts';
import { parentColumnFor } from './linked-keys.ts';

/** The size up to which a test is written twice. */
const MAX_REPEATED = 16;

const ORDERINGS: readonly string[] = ['lt', 'lte', 'gt', 'gte'];
const NULL_FOR_NULL: readonly string[] = [...ORDERINGS, 'startsWith'];

/** A comparison that can raise no error, in a form that is a step nearer to those of bare columns. */
export function rewritten(
  term: Term,
  decisions: Decisions,
  isStored: (term: Term) => boolean,
): Term | undefined {
  if (term.kind === 'in' && !term.hasOneItem && knownOf(term.list, decisions) === 'one item')
    return { ...term, hasOneItem: true };
  return (
    withoutBoolean(term, decisions) ??
    withoutCount(term, decisions) ??
    simplified(term) ??
    comparedOnEachSide(term, isStored)
  );
}

/** Unlike `not`, it leaves a branch as it is. */
export function negated(term: Term): Term {
  return apply('not', [term], t.boolean);
}

export function mayRepeat(term: Term): boolean {
  const { size, tables } = factsOf(term);
  return size <= MAX_REPEATED && tables.length === 0;
}

/** A condition that is compared with true or false, as that condition or its opposite. */
function withoutBoolean(term: Term, decisions: Decisions): Term | undefined {
  if (term.kind !== 'apply' || term.operator !== 'eq') return undefined;
  const values = term.operands.map((operand) => knownOf(operand, decisions));
  const at = values.findIndex((value) => typeof value === 'boolean');
  const other = term.operands[1 - at];
  if (at < 0 || !other || other.kind === 'column') return undefined;
  if (values[at]) return other;
  if (isNeverNull(other)) return negated(other);
  return mayRepeat(other) ? and(negated(other), negated(isNull(other))) : undefined;
}

/** Other conditions are null where a column holds a null that it is not declared to. */
function isNeverNull(term: Term): boolean {
  if (term.kind === 'apply') return ['eq', 'ne', 'not'].includes(term.operator);
  if (term.kind === 'reduce') return term.by === 'exists';
  if (term.kind === 'branch')
    return isLogic(term) || (isNeverNull(term.yes) && isNeverNull(term.no));
  if (term.kind === 'literal') return term.value !== null;
  return term.kind === 'in' || term.kind === 'precedes' || term.kind === 'isNull';
}

/** A count that is compared only to learn whether there are any rows, as that question. */
function withoutCount(term: Term, decisions: Decisions): Term | undefined {
  const operands = operandsOf(term);
  const at = operands.findIndex((own) => own.kind === 'reduce' && own.by === 'count');
  const [count, other] = [operands[at], operands[1 - at]];
  const bound = count && other && knownOf(other, decisions);
  if (count?.kind !== 'reduce' || typeof bound !== 'number' || factsOf(count).members) return;
  const [none, one, more] = [0, 1, 2].map((own) =>
    at === 0 ? holdsFor(term, own, bound) : holdsFor(term, bound, own),
  );
  if (one !== more || one === none) return undefined;
  return one ? exists(count.rows) : negated(exists(count.rows));
}

function holdsFor(comparison: Term, left: number, right: number): boolean {
  if (comparison.kind === 'precedes') return comparison.strict ? left < right : left <= right;
  const { operator } = comparison as TermOf<'apply'>;
  return operators[operator].evaluate([t.int, t.int], [])(...([left, right] as never[])) === true;
}

/** A test for null, or a column's comparison with itself, in terms of columns alone. */
function simplified(term: Term): Term | undefined {
  if (term.kind === 'apply' && term.operator === 'eq') {
    const [left, right] = term.operands as [Term, Term];
    const isSame = left.kind === 'column' && keyOf([left]) === keyOf([right]);
    return isSame ? negated(isNull(left)) : undefined;
  }
  if (term.kind !== 'isNull') return undefined;
  const { of } = term;
  if (isNeverNull(of)) return FALSE;
  if (of.kind !== 'apply' || !NULL_FOR_NULL.includes(of.operator)) return undefined;
  if (ordersText(of)) return undefined;
  return of.operands.every(isLeafTerm) ? of.operands.map(isNull).reduce(or) : undefined;
}

/** A comparison of a branch, as a branch of comparisons: `rule and code = $1`, for a field with a rule. */
function comparedOnEachSide(term: Term, isStored: (term: Term) => boolean): Term | undefined {
  const operands = operandsOf(term);
  const at = operands.findIndex(({ kind }) => kind === 'branch');
  const own = operands[at];
  if (own?.kind !== 'branch' || !isWorthOpening(own)) return undefined;
  if (operands.some((other) => other !== own && !isLeafTerm(other))) return undefined;
  // Opened, a side may be read for a row that the test turns away.
  const isGuard = own.test.kind === 'true' && factsOf(own.test.term).free.size > 0;
  if (isGuard && !(isStored(own.yes) && isStored(own.no))) return undefined;
  const compared = (side: Term): Term => {
    if (isAlwaysNull(side)) return literal(term.kind === 'isNull', t.boolean);
    if (term.kind === 'isNull') return isNull(side);
    if (term.kind === 'in') return { ...term, of: side };
    return { ...(term as TermOf<'apply' | 'precedes'>), operands: operands.with(at, side) };
  };
  return branch(own.test, compared(own.yes), compared(own.no), t.boolean);
}

/** The operands of a comparison that an index can serve. A list is none of them. */
function operandsOf(term: Term): readonly Term[] {
  if (term.kind === 'isNull') return [term.of];
  if (term.kind === 'in') return isLeafTerm(term.list) ? [term.of] : [];
  if (term.kind === 'precedes') return term.operands.length === 2 ? term.operands : [];
  return term.kind === 'apply' && COMPARISONS.includes(term.operator) && !ordersText(term)
    ? term.operands
    : [];
}

/** In SQL that may read a null as empty text, so it is not null for one. */
export function ordersText(term: Term): boolean {
  if (term.kind !== 'apply' || !ORDERINGS.includes(term.operator)) return false;
  return baseOf(term.operands[0]?.type) === 'string';
}

/** Whether it is an `and` or an `or`, to which a null is false. */
export function isLogic({ type, yes, no }: TermOf<'branch'>): boolean {
  if (type.kind !== 'scalar' || type.base !== 'boolean') return false;
  return isLiteral(yes, true) || isLiteral(no, false) || no.kind === 'missing';
}

function isWorthOpening(term: TermOf<'branch'>): boolean {
  const { test, yes, no } = term;
  if (isLogic(term)) return false;
  if (test.kind === 'some') return false;
  // Any other column of a linked row is compared bare as it is.
  if (test.kind === 'first')
    return (
      isAlwaysNull(no) &&
      (['branch', 'reduce'].includes(yes.kind) || !!parentColumnFor(yes, test.rows))
    );
  return isAlwaysNull(no) || comparesAlike(term) || leavesOf(term).every(isParameter);
}

/** Whether its values compare the same wherever they come from. Text goes by its column, for one. */
function comparesAlike({ type }: Term): boolean {
  const present = required(type);
  const base = baseOf(present);
  return (
    present.kind === 'scalar' && base !== 'string' && base !== 'float' && !isConverted(present)
  );
}

function leavesOf(term: Term): Term[] {
  return term.kind === 'branch' ? [...leavesOf(term.yes), ...leavesOf(term.no)] : [term];
}

function isLeafTerm(term: Term): boolean {
  return isParameter(term) || term.kind === 'column' || term.kind === 'variable';
}
