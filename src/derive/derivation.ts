import type { Variable } from '../expr/expr.ts';
import { keyOf } from '../expr/term/key.ts';
import { firstOnly, wholeTableOf } from '../expr/term/rows.ts';
import type { Cell, Rows, Term, TermOf, Test } from '../expr/term/term.ts';
import { branch, isNull, isTrivial, NULL, native, not, when } from '../expr/term/terms.ts';
import { factsOf, mapTerm, type Piece, subjectOf } from '../expr/term/traverse.ts';
import { remembered } from '../types/remembered.ts';
import { t } from '../types/t.ts';
import { listOf, never, optionalOf, type Type } from '../types/type.ts';
import { Obstacle, type Stores } from './capabilities.ts';
import { isCallOnOptional, needsDatabase } from './database-calls.ts';
import { Frames } from './frames.ts';
import { LowQueryBuilder, type Placement, type Strategy } from './low-query.ts';
import { isLeaf } from './normal/value.ts';
import { rowsInProcess } from './process-rows.ts';
import { enter, guard, type QueryBlock, type Scope, type Visit } from './query-block.ts';
import { Refusals } from './refusals.ts';
import {
  type Asking,
  askDatabase,
  dependsOnStorage,
  isNativeComparison,
} from './stored/comparisons.ts';
import { extremeByOrder } from './stored/order.ts';
import { selectRule } from './stored/rules.ts';
import { type Definitions, defineKeys } from './stored/sample.ts';

/** A table that would have to be read whole for the process to filter, sort or sum it. */
export interface WholeRead {
  readonly table: string;
  readonly purpose: string;
  readonly obstacle: Obstacle;
}

/**
 * What a term is for, which decides how closely the process follows SQL.
 * - `value`: a field's value. A null where none is declared is an error.
 * - `choice`: which object to show, if any. A column compares as the database has it, as in any rule.
 * - `rows`: a part of a list that SQL could have run. Also, an unexpected null acts as it does there.
 */
type Purpose = 'value' | 'choice' | 'rows';

const TUPLES: Type = listOf(never);
const last = (...values: unknown[]): unknown => values.at(-1);
const firstTuple = (tuples: readonly (readonly unknown[])[]): unknown => tuples[0];

/**
 * Splits the terms of one plan in two: the least low query that they need, and what is left for
 * the process, which reads that query's tuples.
 */
export class Derivation {
  readonly query: LowQueryBuilder;
  readonly wholeReads: WholeRead[] = [];
  /** Charged for each term and test. It may throw, to end a derivation that grows too large. */
  budget: { spend(parts: number): void } | undefined = undefined;
  readonly #stores: Stores;
  readonly #constants = new Map<string, Term>();
  readonly #refusals = new Refusals();
  readonly #definitions: Definitions = new Map();
  readonly #frames = new Frames();
  #purpose: Purpose = 'value';

  constructor(stores: Stores, strategy: Strategy) {
    this.#stores = stores;
    this.query = new LowQueryBuilder(stores, strategy);
  }

  term(term: Term, scope: Scope): Term {
    this.budget?.spend(1);
    if (term.kind === 'call' && factsOf(term).free.size === 0)
      return this.#constant(term, keyOf([term]), this.query.constant);
    return this.#residue(term, scope);
  }

  /** Derives what a later stage of the response reads. None of it is folded into an earlier one's statements. */
  deferred<Result>(stage: string, derive: () => Result): Result {
    const outer = this.query.stage;
    this.query.stage = stage;
    const result = derive();
    this.query.stage = outer;
    return result;
  }

  /** `scope` is for the side where the test passes, and `otherwise` for the other. */
  test(test: Test, scope: Scope): { test: Test; scope: Scope; otherwise: Scope } {
    return this.#for(test.kind === 'true' ? 'choice' : 'value', () => this.#test(test, scope));
  }

  #test(test: Test, scope: Scope): ReturnType<Derivation['test']> {
    this.budget?.spend(1);
    const otherwise = guard(scope);
    if (test.kind !== 'first') {
      if (test.kind === 'some')
        this.#definitions.set(test.variable, { term: test.term, isItem: false });
      return { test: { ...test, term: this.term(test.term, scope) }, scope: otherwise, otherwise };
    }
    const placed = this.query.place(firstOnly(test.rows), 'joined', scope);
    if (placed instanceof Obstacle || !placed.folded) {
      const inner =
        placed instanceof Obstacle ? this.rows(test.rows, scope) : this.#read(placed, scope);
      const passed = new Map([...inner.scope, ...otherwise]);
      return { test: { kind: 'first', rows: inner.rows }, scope: passed, otherwise };
    }
    const { owner, piece } = placed;
    const { block, cell } = this.query.fold(owner.block, piece, 'joined');
    const visit = { block, tuple: owner.tuple, parent: owner, depth: owner.depth + 1 };
    const present = not(isNull(cellTerm(owner.tuple, cell, never)));
    return {
      test: when(this.#checked(placed, block, present)),
      scope: new Map([...enter(scope, piece, visit), ...otherwise]),
      otherwise,
    };
  }

  rows(rows: Rows, scope: Scope): { rows: Rows; scope: Scope } {
    // The parts of a bare union are placed one by one: each may fold into a parent of its own.
    const placed = rows.kind === 'union' ? undefined : this.query.place(rows, 'nested', scope);
    if (placed && !(placed instanceof Obstacle)) return this.#read(placed, scope);
    return rowsInProcess(rows, scope, placed, {
      ...this.#asking(scope),
      stores: this.#stores,
      frames: this.#frames,
      rows: (own, at) => this.rows(own, at),
      strictly: (term, at) => this.#strictly(term, at),
      partOf: (term, at) => this.#partOf(rows, term, at),
      readsWhole: (own, purpose) => this.#noteWholeRead(own, purpose, placed),
    });
  }

  #residue(term: Term, scope: Scope, keyOnly = false): Term {
    if (term.kind === 'column' || term.kind === 'variable') {
      const bound = scope.get(term.variable);
      if (!bound) return term;
      const { visit, own } = bound;
      const stored =
        term.kind === 'column' ? visit.block.tables.get(own)?.columns.get(term.name) : undefined;
      const type = stored ?? term.type;
      const cell = this.query.cellFor(visit.block, { ...term, variable: own, type }, keyOnly);
      const mayBeNull = this.#purpose === 'rows' && stored && isLeaf(stored);
      return this.#value(visit.block, visit.tuple, cell, mayBeNull ? optionalOf(type) : type);
    }
    const standIn = term.kind === 'call' && this.#stores.standIns?.get(term.definition);
    if (standIn) return this.#residue({ ...term, definition: standIn }, scope);
    if (needsDatabase(term)) return this.#inDatabase(term, scope);
    const whole = isCallOnOptional(term) && this.query.selectCall(term, scope);
    if (whole)
      return this.#selected(whole, this.#purpose === 'rows' ? optionalOf(term.type) : term.type);
    const ruled = term.inRule && selectRule(term, this.#asking(scope));
    if (ruled) return ruled;
    if (term.kind === 'branch') {
      const inner = this.#test(term.test, scope);
      const yes = this.term(term.yes, inner.scope);
      const isNull =
        this.#purpose === 'rows' &&
        term.no.kind === 'missing' &&
        isLeaf(term.type) &&
        this.#readsDatabase(subjectOf(term.test));
      const no = isNull ? NULL : this.term(term.no, inner.otherwise);
      return { ...term, test: inner.test, yes, no };
    }
    if (term.kind === 'reduce') return this.#reduce(term, scope);
    const isChoice = this.#purpose !== 'value' || term.inRule;
    if (dependsOnStorage(term) && (isChoice || isNativeComparison(term))) {
      const answer = askDatabase(term, this.#asking(scope));
      if (answer) return answer;
    }
    const takesNull = ['apply', 'isNull', 'in', 'precedes', 'array'].includes(term.kind);
    const mapped = mapTerm(term, {
      term: (part) => (takesNull ? this.term(part, scope) : this.#strictly(part, scope)),
      rows: (part) => {
        throw new Error(`Rows of the kind ${part.kind} were not derived.`);
      },
    });
    const passesNull = mapped.kind === 'apply' && this.#purpose === 'rows';
    return passesNull ? { ...mapped, passesNull } : mapped;
  }

  #for<Result>(purpose: Purpose, derive: () => Result): Result {
    const outer = this.#purpose;
    this.#purpose = purpose;
    const result = derive();
    this.#purpose = outer;
    return result;
  }

  /** A term whose reader, such as an author's function, counts on its declared type. */
  #strictly(term: Term, scope: Scope): Term {
    if (this.#purpose !== 'rows') return this.term(term, scope);
    return this.#for('choice', () => this.term(term, scope));
  }

  /** A condition, a sort key or an aggregate's item, in a list that the process works on. */
  #partOf(whole: Piece, term: Term, scope: Scope): Term {
    const purpose = this.#readsDatabase(whole) ? 'rows' : this.#purpose;
    return this.#for(purpose, () => this.term(term, scope));
  }

  #readsDatabase(piece: Piece): boolean {
    const { tables } = this.#stores.low;
    return factsOf(piece).tables.some((name) => tables.get(name)?.store.kind === 'sql');
  }

  #asking(scope: Scope): Asking {
    const { query } = this;
    return {
      low: this.#stores.low,
      scope,
      definitions: this.#definitions,
      derive: (term) => this.term(term, scope),
      select: (term) => {
        const placed = query.select(term, scope);
        const type = this.#purpose === 'rows' ? optionalOf(term.type) : term.type;
        return placed && this.#selected(placed, type);
      },
      isEarlier: (visit) => query.isEarlier(visit),
      ranking: (ranks) => query.ranking(ranks),
    };
  }

  #selected(placed: Placement<Term> & { readonly folded: true }, type: Type): Term {
    const { block, tuple } = placed.owner;
    const cell = this.#value(block, tuple, this.query.cellFor(block, placed.piece), type);
    return this.#checked(placed, block, cell);
  }

  #reduce(term: TermOf<'reduce'>, scope: Scope): Term {
    const placed = term.by === 'collect' ? undefined : this.query.place(term, 'aggregate', scope);
    if (!placed || placed instanceof Obstacle) {
      this.#noteWholeRead(term.rows, `take the ${term.by} of`, placed);
      const extreme = extremeByOrder(term);
      if (extreme) return this.#partOf(term, extreme, scope);
      const inner = this.rows(term.rows, scope);
      const item = placed
        ? this.#partOf(term, term.item, inner.scope)
        : this.#strictly(term.item, inner.scope);
      const fraction = term.fraction && { fraction: this.#strictly(term.fraction, scope) };
      return { ...term, ...fraction, rows: inner.rows, item };
    }
    return placed.folded ? this.#selected(placed, term.type) : this.#fetched(placed, term, scope);
  }

  /** A function that only a database has. Its row's statement selects it, or else one of its own. */
  #inDatabase(term: TermOf<'call' | 'apply'>, scope: Scope): Term {
    const placed = this.query.placeCall(term, scope);
    const type = this.#purpose === 'rows' ? optionalOf(term.type) : term.type;
    return placed.folded
      ? this.#selected(placed, type)
      : this.#fetched(placed, { ...term, type }, scope);
  }

  /** The one value that a load of its own gives. */
  #fetched(placed: Placement<Term> & { readonly folded: false }, term: Term, scope: Scope): Term {
    const variable = { name: 'tuple' };
    const tuple = native('first', firstTuple, [this.#fetch(placed, scope)], never);
    const { block, piece } = placed;
    const cell = this.#value(block, variable, this.query.cellFor(block, piece), term.type);
    const missing: Term = { kind: 'missing', link: term.kind, type: never };
    return branch({ kind: 'some', term: tuple, variable }, cell, missing, term.type);
  }

  /** Reads a cell that holds a value. A source's is canonical already. */
  #value({ load: { store } }: QueryBlock, tuple: Variable, cell: Cell, type: Type): Term {
    const dialect = store.kind === 'sql' ? this.#stores.dialectOf(store.database) : undefined;
    return cellTerm(tuple, cell, type, dialect?.decoder(type));
  }

  #read(placed: Placement<Rows>, scope: Scope): { rows: Rows; scope: Scope } {
    defineKeys(placed.piece, this.#definitions);
    const tuple = { name: 'tuple' };
    const { owner, piece } = placed;
    const depth = (owner?.depth ?? 0) + 1;
    let visit: Visit;
    let term: Term;
    if (placed.folded) {
      const { block, cell } = this.query.fold(placed.owner.block, piece, 'nested');
      visit = { block, tuple, parent: owner, depth };
      term = this.#checked(placed, block, cellTerm(placed.owner.tuple, cell, TUPLES));
    } else {
      visit = { block: placed.block, tuple, parent: undefined, depth };
      term = this.#fetch(placed, scope);
    }
    return { rows: { kind: 'items', term, variable: tuple }, scope: enter(scope, piece, visit) };
  }

  #fetch(placed: Placement<Piece> & { readonly folded: false }, scope: Scope): Term {
    // Had the piece been folded, SQL would have worked these out.
    const purpose = placed.block.load.store.kind === 'sql' ? 'rows' : this.#purpose;
    const operands = this.#for(purpose, () =>
      placed.inputs.map((input) => this.#residue(input, scope, true)),
    );
    const fetch: Term = { kind: 'fetch', load: placed.block.load, operands, type: TUPLES };
    const checks = this.#bindConstants(placed, placed.block);
    if (checks.length === 0) return fetch;
    // A constant that fails must stop the fetch, not only follow it.
    const passed = native('check', () => true, checks, t.boolean);
    return branch(when(passed), fetch, fetch, TUPLES);
  }

  /**
   * The term, behind a check of the constants that its part of the statement takes. A constant that
   * fails is sent as null, so that the rest of the statement still runs. This check then throws its
   * error at the fields that depend on it, before they can read what the null gave.
   */
  #checked(placed: Placement<Piece>, block: QueryBlock, term: Term): Term {
    const checks = this.#bindConstants(placed, block);
    return checks.length === 0 ? term : native('check', last, [...checks, term], term.type);
  }

  /** Gives the load its constants, and returns those that can fail. */
  #bindConstants({ constants, piece }: Placement<Piece>, { load }: QueryBlock): Term[] {
    const checks = new Set(this.#refusals.checksFor(piece, constants, load));
    for (const { key, source } of constants) {
      const term = isTrivial(source) ? source : this.#constant(source, key, key);
      load.constants.set(key, term);
      if (term !== source) checks.add(term);
    }
    return [...checks];
  }

  #constant(source: Term, key: string, owner: string): Term {
    const name = factsOf(source).tables.length === 0 ? key : `${this.query.stage}:${owner}:${key}`;
    return remembered(this.#constants, name, (): Term => {
      const outer = this.query.constant;
      this.query.constant = owner;
      const of = this.#for('value', () => this.#residue(source, new Map()));
      this.query.constant = outer;
      return { kind: 'once', of, type: source.type };
    });
  }

  #noteWholeRead(rows: Rows, purpose: string, obstacle: Obstacle | undefined): void {
    const table = wholeTableOf(rows);
    if (table === undefined || this.#stores.low.tables.get(table)?.store.kind !== 'sql') return;
    if (obstacle) this.wholeReads.push({ table, purpose, obstacle });
  }
}

function cellTerm(
  variable: Variable,
  cell: Cell,
  type: Type,
  decode?: TermOf<'cell'>['decode'],
): Term {
  return { kind: 'cell', variable, cell, decode, type };
}
