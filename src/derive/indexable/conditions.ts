// A database finds rows by an index only for a condition that is a plain comparison of a column, or
// an `and` or an `or` of such. So before a load is lowered, its filters are brought to that form.

import type { Variable } from '../../expr/expr.ts';
import { conjunctsOf } from '../../expr/term/equalities.ts';
import { mayRaise } from '../../expr/term/raises.ts';
import { isLookup, onlyScanOf } from '../../expr/term/rows.ts';
import type { Rows, Term, TermOf } from '../../expr/term/term.ts';
import {
  and,
  branch,
  exists,
  FALSE,
  isLiteral,
  isNull,
  literal,
  or,
  TRUE,
  when,
} from '../../expr/term/terms.ts';
import {
  factsOf,
  type Mapper,
  mapPiece,
  mapRows,
  mapTerm,
  type Piece,
  rowVariablesOf,
  somePiece,
  variablesOf,
} from '../../expr/term/traverse.ts';
import type { Entry, Load, Selection } from '../../low/query.ts';
import { remembered } from '../../types/remembered.ts';
import { t } from '../../types/t.ts';
import { isLogic, mayRepeat, negated, rewritten } from './comparisons.ts';
import { type Decisions, knownOf } from './decisions.ts';
import { withParentColumns } from './linked-keys.ts';
import { withLinkedRanges } from './linked-ranges.ts';

/** Whether a column is known to be stored, and not worked out as a view's is, which may fail. */
type IsStored = (table: string, column: string) => boolean;

/** A load with the same tuples, for the requests that these decisions hold for. */
export function withIndexableFilters(load: Load, decisions: Decisions, isStored: IsStored): Load {
  const conditions = new Conditions(decisions, isStored);
  return {
    ...load,
    rows: conditions.rows(load.rows),
    selection: conditions.selection(load.selection),
  };
}

class Conditions implements Mapper {
  readonly #decisions: Decisions;
  readonly #isStored: IsStored;
  readonly #tables = new Map<Variable, string>();
  readonly #raising = new Map<Piece, boolean>();

  constructor(decisions: Decisions, isStored: IsStored) {
    this.#isStored = isStored;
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
    for (const [variable, table] of rowVariablesOf(rows)) this.#tables.set(variable, table);
    const mapped = mapRows(rows, this);
    if (mapped.kind !== 'filter') return mapped;
    const term = this.#condition(mapped.term, true);
    if (isLiteral(term, true)) return mapped.rows;
    return {
      ...mapped,
      rows: this.#narrowed(mapped.rows, term),
      term: withLinkedRanges(term, mapped.rows),
    };
  }

  /** The condition that a term is true or, if that is not `wanted`, that it is false or null. */
  #condition(term: Term, wanted: boolean): Term {
    const known = knownOf(term, this.#decisions);
    if (known !== undefined) return literal((known === true) === wanted, t.boolean);
    if (this.#mayRaise(term)) return this.#inOrder(term, wanted);
    if (term.kind === 'branch') return this.#branch(term, wanted);
    if (term.kind === 'apply' && term.operator === 'not')
      return this.#condition(term.operands[0] as Term, !wanted);
    if (term.kind === 'apply' && term.operator === 'ne')
      return this.#condition({ ...term, operator: 'eq' }, !wanted);
    const inner = rewritten(term, this.#decisions, (own) => this.#readsOnlyStored(own));
    if (inner) return this.#condition(inner, wanted);
    return wanted ? term : negated(term);
  }

  #branch(term: TermOf<'branch'>, wanted: boolean): Term {
    const { test } = term;
    if (term.isRanges && wanted) return term;
    if (isFallback(term) && test.kind === 'some' && mayRepeat(test.term))
      return this.#condition(or(test.term, and(isNull(test.term), term.no)), wanted);
    const [yes, no] = [this.#condition(term.yes, wanted), this.#condition(term.no, wanted)];
    if (test.kind === 'first' && isLiteral(no, false)) return ofFirstRow(test.rows, yes);
    if (test.kind !== 'true') return branch(test, yes, no, t.boolean);
    const passes = (): Term => this.#condition(test.term, true);
    const fails = (): Term => this.#condition(test.term, false);
    if (isLiteral(no, false)) return both(passes(), yes);
    if (isLiteral(yes, true)) return either(passes(), no);
    if (isLiteral(yes, false)) return both(fails(), no);
    if (isLiteral(no, true)) return either(fails(), yes);
    const own = passes();
    if (!mayRepeat(own)) return branch(when(own), yes, no, t.boolean);
    return either(both(own, yes), both(fails(), no));
  }

  /**
   * A condition that may raise an error keeps its shape, since a database tests the parts of a filter in
   * any order, and so might pass a guard by. What is decided still goes.
   */
  #inOrder(term: Term, wanted: boolean): Term {
    if (term.kind !== 'branch' || term.test.kind !== 'true' || term.isRanges)
      return wanted ? term : negated(term);
    const test = this.#condition(term.test.term, true);
    if (test.kind === 'literal') {
      const side = test.value ? term.yes : term.no;
      const own = this.#condition(side, wanted);
      if (!wanted || isLogic(term) || !this.#mayRaise(side)) return own;
      // Out of its branch, the parts of that side could be tested in any order.
      return conjunctsOf(own)
        .filter((part) => !this.#mayRaise(part))
        .reduceRight((rest, part) => and(part, rest), term as Term);
    }
    if (!wanted) return negated(term);
    const [yes, no] = [this.#condition(term.yes, true), this.#condition(term.no, true)];
    if (isLiteral(term.no, false)) return both(test, yes);
    return isLiteral(term.yes, true) ? either(test, no) : term;
  }

  /** A condition with a call in it is tested in order, and so by no index. Its other parts can be. */
  #narrowed(rows: Rows, condition: Term): Rows {
    if (!factsOf(condition).calls) return rows;
    const parts = conjunctsOf(condition);
    const last = parts.findLastIndex((part) => factsOf(part).calls);
    const safe = parts.slice(0, last).filter((part) => !this.#mayRaise(part));
    return safe.length === 0 ? rows : { kind: 'filter', rows, term: safe.reduce(and) };
  }

  #readsOnlyStored(term: Term): boolean {
    return !somePiece(term, (own) => {
      const table = own.kind === 'column' && this.#tables.get(own.variable);
      return own.kind === 'column' && !(table && this.#isStored(table, own.name));
    });
  }

  #mayRaise(piece: Piece): boolean {
    return remembered(this.#raising, piece, () => {
      let raises = factsOf(piece).calls || mayRaise(piece);
      const visit = <P extends Piece>(part: P): P => {
        raises ||= this.#mayRaise(part);
        return part;
      };
      mapPiece(piece, { term: visit, rows: visit });
      return raises;
    });
  }
}

/** The condition that there is a first row, and that it meets another. */
function ofFirstRow(rows: Rows, condition: Term): Term {
  // As a filter of the linked table, an aggregate is worked out once for each of its rows.
  if (aggregatesLinkedRow(rows, condition))
    return exists({ kind: 'filter', rows, term: condition });
  const whenFound = (then: Term): Term => branch({ kind: 'first', rows }, then, FALSE, t.boolean);
  const own = withParentColumns(condition, rows);
  const readsRow = variablesOf(rows).some((variable) => factsOf(own).free.has(variable));
  return readsRow || !isLookup(rows) ? whenFound(own) : both(own, whenFound(TRUE));
}

function aggregatesLinkedRow(rows: Rows, condition: Term): boolean {
  const { free } = factsOf(condition);
  const own = isLookup(rows) && onlyScanOf(rows)?.variable;
  if (!own || [...free].some((variable) => variable !== own)) return false;
  return somePiece(condition, (piece) => piece.kind === 'reduce' && piece.by !== 'exists');
}

/** Whether it is an `orElse`. */
function isFallback({ test, yes }: TermOf<'branch'>): boolean {
  return test.kind === 'some' && yes.kind === 'variable' && yes.variable === test.variable;
}

function both(left: Term, right: Term): Term {
  return isLiteral(right, false) ? FALSE : and(left, right);
}

function either(left: Term, right: Term): Term {
  return isLiteral(right, true) ? TRUE : or(left, right);
}
