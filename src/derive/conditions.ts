// A database finds rows by an index only for a condition that is a plain comparison of a column, or
// an `and` or an `or` of such. So before a load is lowered, its filters are brought to that form.

import { operators } from '../expr/operators/index.ts';
import { conjunctsOf } from '../expr/term/equalities.ts';
import { keyOf } from '../expr/term/key.ts';
import { isLookup, onlyScanOf } from '../expr/term/rows.ts';
import type { Rows, Term, TermOf } from '../expr/term/term.ts';
import {
  and,
  apply,
  branch,
  exists,
  FALSE,
  isLiteral,
  isNull,
  literal,
  or,
  TRUE,
  when,
} from '../expr/term/terms.ts';
import { factsOf, type Mapper, mapRows, mapTerm, somePiece } from '../expr/term/traverse.ts';
import type { Entry, Load, Selection } from '../low/query.ts';
import { t } from '../types/t.ts';
import { baseOf, isConverted, required } from '../types/type.ts';
import { type Decision, type Decisions, deciderFor } from './decisions.ts';

/** The size up to which a test is written twice. */
const MAX_REPEATED = 16;

const RANGES: readonly string[] = ['eq', 'lt', 'lte', 'gt', 'gte'];
const NULL_FOR_NULL: readonly string[] = ['lt', 'lte', 'gt', 'gte', 'startsWith'];

/** A load with the same tuples, for the requests that these decisions hold for. */
export function withIndexableFilters(load: Load, decisions: Decisions): Load {
  const conditions = new Conditions(decisions);
  const selection = conditions.selection(load.selection);
  return { ...load, rows: conditions.rows(load.rows), selection };
}

class Conditions implements Mapper {
  readonly #decisions: Decisions;

  constructor(decisions: Decisions) {
    this.#decisions = decisions;
  }

  selection({ entries }: Selection): Selection {
    return { entries: new Map([...entries].map(([key, entry]) => [key, this.#entry(entry)])) };
  }

  #entry(entry: Entry): Entry {
    if (entry.kind === 'separate') return entry;
    if (entry.kind === 'value') return { ...entry, term: this.term(entry.term) };
    return { ...entry, rows: this.rows(entry.rows), selection: this.selection(entry.selection) };
  }

  term(term: Term): Term {
    return term.kind === 'column' ? term : mapTerm(term, this);
  }

  rows(rows: Rows): Rows {
    const mapped = mapRows(rows, this);
    if (mapped.kind !== 'filter') return mapped;
    const term = this.#condition(mapped.term, true);
    if (isLiteral(term, true)) return mapped.rows;
    return { ...mapped, rows: narrowed(mapped.rows, term), term };
  }

  /** The condition that a term is true or, if that is not `wanted`, that it is false or null. */
  #condition(term: Term, wanted: boolean): Term {
    const known = this.#valueOf(term);
    if (known !== undefined) return literal((known === true) === wanted, t.boolean);
    if (term.kind === 'branch') return this.#branch(term, wanted);
    if (term.kind === 'apply' && term.operator === 'not')
      return this.#condition(term.operands[0] as Term, !wanted);
    if (term.kind === 'apply' && term.operator === 'ne')
      return this.#condition({ ...term, operator: 'eq' }, !wanted);
    if (term.kind === 'in' && !term.hasOneItem && this.#valueOf(term.list) === 'one item')
      return this.#condition({ ...term, hasOneItem: true }, wanted);
    const inner =
      this.#withoutBoolean(term) ??
      this.#withoutCount(term) ??
      simplified(term) ??
      comparedOnEachSide(term);
    if (inner) return this.#condition(inner, wanted);
    return wanted ? term : negated(term);
  }

  #valueOf(term: Term): Decision | undefined {
    if (isAbsent(term)) return null;
    if (term.kind === 'literal') return deciderFor(term.type, true)?.(term.value);
    return term.kind === 'constant' ? this.#decisions.get(term.key) : undefined;
  }

  /** A condition that is compared with true or false, as that condition or its opposite. */
  #withoutBoolean(term: Term): Term | undefined {
    if (term.kind !== 'apply' || term.operator !== 'eq') return undefined;
    const values = term.operands.map((operand) => this.#valueOf(operand));
    const at = values.findIndex((value) => typeof value === 'boolean');
    const other = term.operands[1 - at];
    if (at < 0 || !other || other.kind === 'column') return undefined;
    if (values[at]) return other;
    if (isNeverNull(other)) return negated(other);
    return mayRepeat(other) ? and(negated(other), negated(isNull(other))) : undefined;
  }

  /** A count that is compared only to learn whether there are any rows, as that question. */
  #withoutCount(term: Term): Term | undefined {
    const operands = operandsOf(term);
    const at = operands.findIndex((own) => own.kind === 'reduce' && own.by === 'count');
    const [count, other] = [operands[at], operands[1 - at]];
    const bound = count && other && this.#valueOf(other);
    if (count?.kind !== 'reduce' || typeof bound !== 'number' || factsOf(count).members) return;
    const [none, one, more] = [0, 1, 2].map((own) =>
      at === 0 ? holdsFor(term, own, bound) : holdsFor(term, bound, own),
    );
    if (one !== more || one === none) return undefined;
    return one ? exists(count.rows) : negated(exists(count.rows));
  }

  #branch(term: TermOf<'branch'>, wanted: boolean): Term {
    const { test } = term;
    if (term.isRanges && wanted) return term;
    if (isFallback(term) && test.kind === 'some' && mayRepeat(test.term))
      return this.#condition(or(test.term, and(isNull(test.term), term.no)), wanted);
    const [yes, no] = [this.#condition(term.yes, wanted), this.#condition(term.no, wanted)];
    // As a filter of the linked table, an aggregate is worked out once for each of its rows.
    if (test.kind === 'first' && isLiteral(no, false) && aggregatesLinkedRow(test.rows, yes))
      return exists({ kind: 'filter', rows: test.rows, term: yes });
    if (test.kind !== 'true') return branch(test, yes, no, t.boolean);
    const passes = (): Term => this.#condition(test.term, true);
    const fails = (): Term => this.#condition(test.term, false);
    if (isLiteral(no, false)) return both(passes(), yes);
    if (isLiteral(yes, true)) return either(passes(), no);
    if (isLiteral(yes, false)) return both(fails(), no);
    if (isLiteral(no, true)) return either(fails(), yes);
    const own = passes();
    if (!mayRepeat(own) || factsOf(term).calls) return branch(when(own), yes, no, t.boolean);
    return either(both(own, yes), both(fails(), no));
  }
}

function negated(term: Term): Term {
  return apply('not', [term], t.boolean);
}

function holdsFor(comparison: Term, left: number, right: number): boolean {
  if (comparison.kind === 'precedes') return comparison.strict ? left < right : left <= right;
  const { operator } = comparison as TermOf<'apply'>;
  return operators[operator].evaluate([t.int, t.int], [])(...([left, right] as never[])) === true;
}

function aggregatesLinkedRow(rows: Rows, condition: Term): boolean {
  const { free, calls } = factsOf(condition);
  const own = isLookup(rows) && onlyScanOf(rows)?.variable;
  if (!own || calls || [...free].some((variable) => variable !== own)) return false;
  return somePiece(condition, (piece) => piece.kind === 'reduce' && piece.by !== 'exists');
}

function mayRepeat(term: Term): boolean {
  const { size, tables, calls } = factsOf(term);
  return size <= MAX_REPEATED && tables.length === 0 && !calls;
}

/** Whether it is an `orElse`. */
function isFallback({ test, yes }: TermOf<'branch'>): boolean {
  return test.kind === 'some' && yes.kind === 'variable' && yes.variable === test.variable;
}

/** Other conditions are null where a column holds a null that it is not declared to. */
function isNeverNull(term: Term): boolean {
  if (term.kind === 'apply') return ['eq', 'ne', 'not'].includes(term.operator);
  if (term.kind === 'reduce') return term.by === 'exists';
  if (term.kind === 'branch') return isNeverNull(term.yes) && isNeverNull(term.no);
  if (term.kind === 'literal') return term.value !== null;
  return term.kind === 'in' || term.kind === 'precedes' || term.kind === 'isNull';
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
  // Text is ordered as if a null were empty.
  if (of.operator !== 'startsWith' && baseOf(of.operands[0]?.type) === 'string') return FALSE;
  return of.operands.every(isLeafTerm) ? of.operands.map(isNull).reduce(or) : undefined;
}

function both(left: Term, right: Term): Term {
  return isLiteral(right, false) ? FALSE : and(left, right);
}

function either(left: Term, right: Term): Term {
  return isLiteral(right, true) ? TRUE : or(left, right);
}

/** A condition that may raise an error is tested in order, and so by no index. Its first parts can be. */
function narrowed(rows: Rows, condition: Term): Rows {
  if (!factsOf(condition).calls) return rows;
  const parts = conjunctsOf(condition);
  const last = parts.findLastIndex((part) => factsOf(part).calls);
  const safe = parts.slice(0, last).filter((part) => !factsOf(part).calls);
  return safe.length === 0 ? rows : { kind: 'filter', rows, term: safe.reduce(and) };
}

/** A comparison of a branch, as a branch of comparisons: `rule and code = $1`, for a field with a rule. */
function comparedOnEachSide(term: Term): Term | undefined {
  const operands = operandsOf(term);
  const at = operands.findIndex(({ kind }) => kind === 'branch');
  const own = operands[at];
  if (own?.kind !== 'branch' || !isWorthOpening(own)) return undefined;
  if (operands.some((other) => other !== own && !isLeafTerm(other))) return undefined;
  const compared = (side: Term): Term => {
    if (isAbsent(side)) return literal(term.kind === 'isNull', t.boolean);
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
  return term.kind === 'apply' && RANGES.includes(term.operator) ? term.operands : [];
}

function isWorthOpening(term: TermOf<'branch'>): boolean {
  const { test, yes, no } = term;
  if (factsOf(term).calls) return false;
  // A link's own column is compared bare as it is.
  if (test.kind !== 'true')
    return test.kind === 'first' && isAbsent(no) && ['branch', 'reduce'].includes(yes.kind);
  if (isAbsent(yes) || isAbsent(no)) return true;
  return comparesAlike(term) || leavesOf(term).every(isGiven);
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

function isAbsent(term: Term): boolean {
  return term.kind === 'missing' || isLiteral(term, null);
}

function isGiven({ kind }: Term): boolean {
  return kind === 'literal' || kind === 'constant' || kind === 'input';
}

function isLeafTerm(term: Term): boolean {
  return isGiven(term) || term.kind === 'column' || term.kind === 'variable';
}
