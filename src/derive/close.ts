import type { Variable } from '../expr/expr.ts';
import { keyOf } from '../expr/term/key.ts';
import type { Rows, Term, TermOf, Test } from '../expr/term/term.ts';
import { branch, FALSE, isTrivial, literal, TRUE, when } from '../expr/term/terms.ts';
import {
  boundBy,
  factsOf,
  isTerm,
  type Mapper,
  mapRows,
  mapTerm,
  type Piece,
  somePiece,
  subjectOf,
} from '../expr/term/traverse.ts';
import type { TableModel } from '../low/model.ts';
import type { Load } from '../low/query.ts';
import { isDocument } from '../types/document.ts';
import { t } from '../types/t.ts';
import { optionalOf, required } from '../types/type.ts';
import { Obstacle, type Stores } from './capabilities.ts';
import { isLeaf } from './normal/value.ts';

/** A piece that a store can run, and what the process must hand it. */
export interface Closed<P extends Piece> {
  readonly piece: P;
  readonly inputs: readonly Term[];
  readonly constants: readonly TermOf<'constant'>[];
}

export interface Closing {
  readonly stores: Stores;
  readonly store: Load['store'];
  /** Whether the piece joins the statement that binds its free variables, or gets inputs. */
  readonly folded: boolean;
  /** In a piece that is folded, a free variable whose value only the process has. */
  readonly outside?: Variable;
  /** The low query's own variable for one that is free in the piece. */
  rename(variable: Variable): Variable;
}

export const MEMBERS_APART: Obstacle = new Obstacle(
  'a part of it cannot run in the statement that makes the groups or positions',
);

interface Guard {
  readonly test: Test;
  readonly side: 'yes' | 'no';
}

/**
 * Splits a piece between a store and the process. Each largest part that does not depend on the
 * store's own rows is left to the process, so it may hold anything, and the rest must lower.
 */
export function close<P extends Piece>(piece: P, closing: Closing): Closed<P> | Obstacle {
  const closer = new Closer(closing, piece);
  try {
    const closed = isTerm(piece) ? closer.inStore(piece) : closer.rows(piece);
    return { piece: closed as P, inputs: closer.inputs, constants: closer.constants };
  } catch (error) {
    if (error instanceof Obstacle) return error;
    throw error;
  }
}

/** Why one statement cannot give these rows, if it cannot. */
export function obstacleTo(rows: Rows, stores: Stores): Obstacle | undefined {
  const [table] = factsOf(rows).tables;
  const own = table === undefined ? undefined : stores.low.tables.get(table)?.store;
  if (own?.kind !== 'sql') return new Obstacle('its rows do not come from a database');
  const store = { kind: 'sql', database: own.database } as const;
  const closed = close(rows, { stores, store, folded: false, rename: (variable) => variable });
  return closed instanceof Obstacle ? closed : undefined;
}

class Closer implements Mapper {
  readonly inputs: Term[] = [];
  readonly constants: TermOf<'constant'>[] = [];
  readonly #closing: Closing;
  readonly #free: ReadonlySet<Variable>;
  /** The variables whose values only the process has. */
  readonly #outside: Set<Variable>;
  /** The tests that the process decides, around the part at hand. */
  #guards: readonly Guard[] = [];

  constructor(closing: Closing, piece: Piece) {
    this.#closing = closing;
    this.#free = factsOf(piece).free;
    this.#outside = new Set(closing.folded ? [] : this.#free);
    if (closing.outside) this.#outside.add(closing.outside);
  }

  use(variable: Variable): Variable {
    return this.#free.has(variable) ? this.#closing.rename(variable) : variable;
  }

  rows(rows: Rows): Rows {
    this.#admit(rows);
    const test = partTestOf(rows);
    if (rows.kind === 'join' && test && this.#isOutside(subjectOf(test))) {
      const outer = this.rows(rows.outer);
      const inner = this.#under({ test, side: 'yes' }, () => this.rows(rows.inner));
      return { ...rows, outer, inner };
    }
    const mapped = mapRows(rows, this);
    if (mapped.kind === 'scan' && mapped.args?.some(buildsDocument)) {
      throw new Obstacle(`a record for ${mapped.table} is built only in the process`);
    }
    return mapped.kind === 'link' ? { ...mapped, from: this.use(mapped.from) } : mapped;
  }

  term(term: Term): Term {
    if (term.kind === 'missing') return term;
    if (term.kind === 'literal' && this.#closing.store.kind === 'sql') return term;
    if (!this.#isOutside(term)) return this.inStore(term);
    return this.#preferablyInStore(term, () => this.inStore(term)) ?? this.#handOver(term);
  }

  inStore(term: Term): Term {
    this.#admit(term);
    return term.kind === 'branch' ? this.#branch(term) : mapTerm(term, this);
  }

  #admit(piece: Piece): void {
    const { stores, store } = this.#closing;
    const obstacle =
      this.#obstacleInAnyDatabase(piece) ??
      (store.kind === 'sql' && stores.dialectOf(store.database).obstacle(piece));
    if (obstacle) throw obstacle;
  }

  #obstacleInAnyDatabase(piece: Piece): Obstacle | undefined {
    switch (piece.kind) {
      case 'scan':
        return this.#otherStore(this.#closing.stores.low.tables.get(piece.table) as TableModel);
      case 'window':
        return new Obstacle('a page is cut in the process');
      case 'members':
        return this.#outside.has(piece.frame) ? MEMBERS_APART : undefined;
      case 'walk':
        return piece.holdsKeys ? new Obstacle('a step runs in the process') : undefined;
      case 'native':
        return new Obstacle(`${piece.name} runs only in the process`);
      case 'call': {
        const { name, sql } = piece.definition;
        return sql ? undefined : new Obstacle(`${name} has no sql twin`, 'noTwin');
      }
      case 'array':
      case 'reduce': {
        const list = required(piece.type);
        if (list.kind !== 'list' || isLeaf(list.of)) return undefined;
        return new Obstacle('a list of records cannot be handed to a sql twin');
      }
      case 'size':
        // SQL cannot fail one field for a negative size, so the process checks it where it can.
        if (![...factsOf(piece).free].every((each) => this.#free.has(each))) return undefined;
        return new Obstacle('the number of items is checked in the process');
      case 'literal':
      case 'request':
      case 'variable':
      case 'column':
      case 'member':
      case 'isNull':
      case 'in':
      case 'apply':
      case 'record':
      case 'precedes':
      case 'branch':
      case 'missing':
      case 'input':
      case 'constant':
      case 'cell':
      case 'fetch':
      case 'once':
      case 'unit':
      case 'bind':
      case 'items':
      case 'link':
      case 'filter':
      case 'take':
      case 'skip':
      case 'order':
      case 'join':
      case 'union':
      case 'reverse':
      case 'distinct':
      case 'group':
      case 'positions':
        return undefined;
    }
  }

  #branch(term: TermOf<'branch'>): Term {
    const { test } = term;
    const subject = subjectOf(test);
    const whole = (): Term => mapTerm(term, this);
    if (!this.#isOutside(subject)) return whole();
    const kept = this.#preferablyInStore(subject, whole);
    if (kept) return kept;
    const apart = (): Term => this.#decidedOutside(term);
    if (!readsMembersOf(term.yes, boundBy(test))) return apart();
    // The members of a frame cannot be handed over, so the store may have to make the frame.
    return this.#attempt(apart, (obstacle) => obstacle === MEMBERS_APART) ?? whole();
  }

  #decidedOutside(term: TermOf<'branch'>): Term {
    const { test } = term;
    const passes = this.#handOver(branch(test, TRUE, FALSE, t.boolean));
    for (const variable of boundBy(test)) this.#outside.add(variable);
    try {
      const yes = this.#under({ test, side: 'yes' }, () => this.term(term.yes));
      const no = this.#under({ test, side: 'no' }, () => this.term(term.no));
      return { ...term, test: when(passes), yes, no };
    } finally {
      for (const variable of boundBy(test)) this.#outside.delete(variable);
    }
  }

  #under<P extends Piece>(guard: Guard, closePart: () => P): P {
    const outer = this.#guards;
    this.#guards = [...outer, guard];
    try {
      return closePart();
    } finally {
      this.#guards = outer;
    }
  }

  #isOutside(piece: Piece): boolean {
    return [...factsOf(piece).free].every((variable) => this.#outside.has(variable));
  }

  /** What reads tables and no row stays in the statement if it can, which saves a round trip. */
  #preferablyInStore(piece: Piece, attempt: () => Term): Term | undefined {
    const { free, tables } = factsOf(piece);
    if (free.size > 0 || tables.length === 0 || this.#closing.store.kind !== 'sql')
      return undefined;
    return this.#attempt(attempt, () => true);
  }

  /** Undefined, and with nothing handed over, if it meets an obstacle that there is a way around. */
  #attempt(attempt: () => Term, isAvoidable: (obstacle: Obstacle) => boolean): Term | undefined {
    const [inputs, constants] = [this.inputs.length, this.constants.length];
    try {
      return attempt();
    } catch (error) {
      if (!(error instanceof Obstacle && isAvoidable(error))) throw error;
      this.inputs.length = inputs;
      this.constants.length = constants;
      return undefined;
    }
  }

  #handOver(term: Term): Term {
    const source = this.#guards.reduceRight(guarded, term);
    const { type } = term;
    const key = keyOf([source]);
    if (factsOf(source).free.size === 0 && this.#closing.store.kind === 'sql') {
      const constant: Term = { kind: 'constant', key, source, type };
      this.constants.push(constant);
      return constant;
    }
    let index = this.inputs.findIndex((input) => keyOf([input]) === key);
    if (index < 0) index = this.inputs.push(source) - 1;
    return { kind: 'input', index, source: this.#renamed(source), type };
  }

  /** The term in the low query's own variables, for printing. */
  #renamed(term: Term): Term {
    const mapper: Mapper = {
      use: (variable) => this.use(variable),
      term: (part) => mapTerm(part, mapper),
      rows: (part) => mapRows(part, mapper),
    };
    return mapper.term(term);
  }

  #otherStore({ name, store }: TableModel): Obstacle | undefined {
    const own = this.#closing.store;
    if (store.kind === 'source') {
      return store === own
        ? undefined
        : new Obstacle(`${name} comes from a source, not from the database`);
    }
    const isOwn = own.kind === 'sql' && own.database === store.database;
    return isOwn ? undefined : new Obstacle(`${name} is in another database`);
  }
}

function readsMembersOf(term: Term, frames: readonly Variable[]): boolean {
  if (!factsOf(term).members) return false;
  return somePiece(term, (part) => part.kind === 'members' && frames.includes(part.frame));
}

function buildsDocument(term: Term): boolean {
  return isDocument(term.type) && somePiece(term, ({ kind }) => kind === 'record');
}

/** Whether it may ask which part of a union is at hand. The rows of the other parts are not bound. */
function mayTestPart(test: Test): boolean {
  const term = test.kind === 'true' ? test.term : undefined;
  const own = term?.kind === 'apply' && term.operator === 'not' ? term.operands[0] : term;
  return own?.kind === 'apply' && own.operator === 'eq' && own.operands[0]?.kind === 'variable';
}

/** The test, if these are rows that only one part of an outer union has. */
function partTestOf(rows: Rows): Test | undefined {
  const outer = rows.kind === 'join' ? rows.outer : undefined;
  const test = outer?.kind === 'filter' && outer.rows.kind === 'unit' && when(outer.term);
  return test && mayTestPart(test) ? test : undefined;
}

/** Keeps the process from evaluating a term on a side of a branch that is not taken. */
function guarded(term: Term, { test, side }: Guard): Term {
  const { free } = factsOf(term);
  const needsBinding =
    boundBy(test).some((variable) => free.has(variable)) || (free.size > 0 && mayTestPart(test));
  const wouldVary = free.size === 0 && factsOf(subjectOf(test)).free.size > 0;
  if (!needsBinding && (isTrivial(term) || wouldVary)) return term;
  const type = optionalOf(term.type);
  const none = literal(null, type);
  return side === 'yes' ? branch(test, term, none, type) : branch(test, none, term, type);
}
