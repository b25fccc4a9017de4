import { weightOf } from '../../types/scale.ts';
import type { RequestValues } from '../term/request-values.ts';

/** What code gives in place of a value that has yet to be loaded. */
export const PENDING: unique symbol = Symbol('pending');
export type Pending = typeof PENDING;

/** An error kept in place of a value, to be thrown at whatever reads it. */
export class Failure {
  readonly error: unknown;

  constructor(error: unknown) {
    this.error = error;
  }
}

export function unwrap(outcome: unknown): unknown {
  if (typeof outcome === 'object' && outcome instanceof Failure) throw outcome.error;
  return outcome;
}

/** What answers calls in batches: a load, a batch function, or the plan of a cached field. */
export interface Loadable {
  readonly kind: 'load' | 'function' | 'cached';
}

/** One use of a load or of a batch function, whose answer is wanted. */
export interface Call {
  readonly key: unknown;
  readonly inputs: readonly unknown[];
  readonly constants: readonly unknown[];
}

/** A request's account of the heap, in estimated bytes. Each method throws if there is no room. */
export interface Memory {
  /** For what stays until the request ends. */
  hold(weight: number): void;
  /** For what is let go before any other request runs. */
  borrow(weight: number): void;
  /** For list items that cost time with no load behind them. */
  make(items: number): void;
}

const UNCOUNTED: Memory = { hold() {}, borrow() {}, make() {} };

/** A call with its place among the answers, and what is made to ask for it. */
const CALL_WEIGHT = 300;

/** The place alone. */
const ENTRY_WEIGHT = 50;

const NONE_WANTED: ReadonlyMap<Loadable, readonly Call[]> = new Map();

/**
 * The state of one request's evaluation. Code never waits: where an answer is not here yet, it
 * adds a call to `wanted` and gives PENDING, and is run again once the calls are answered.
 */
export class Evaluation implements RequestValues {
  readonly context: Readonly<Record<string, unknown>>;
  readonly variables: unknown;
  readonly operand: unknown;
  readonly now: Date | string;
  readonly memo: Map<object, unknown> = new Map();
  /** For each load or function, and then by key: a value, a Failure or PENDING. */
  #answers: Map<Loadable, Map<unknown, unknown>> | undefined;
  #wanted: Map<Loadable, Call[]> | undefined;
  earlier: Evaluation | undefined = undefined;
  /** The answer to every call of one load, which is known beforehand. */
  given: { readonly batch: Loadable; readonly answer: unknown } | undefined = undefined;
  /** True while code may be run again, so that a function's result has to be remembered. */
  mayRerun = false;
  /** Whether one has been, so that every later call must look for its result first. */
  hasCachedCalls = false;
  /** Whether a load has failed as a whole. */
  hasFailedLoad = false;
  memory: Memory = UNCOUNTED;
  /** A running count of the items that code has put in lists. Only a difference of two has meaning. */
  listed = 0;

  constructor(
    context: Readonly<Record<string, unknown>>,
    variables: unknown,
    operand?: unknown,
    now: Date | string = new Date(),
  ) {
    this.context = context;
    this.variables = variables;
    this.operand = operand;
    this.now = now;
  }

  answersOf(batch: Loadable): Map<unknown, unknown> {
    this.#answers ??= new Map();
    let answers = this.#answers.get(batch);
    if (!answers) {
      answers = this.earlier ? this.#copied(batch) : new Map();
      this.#answers.set(batch, answers);
    }
    return answers;
  }

  /** One that starts from all that this has found, which must be complete, and goes on by itself. */
  fork(): Evaluation {
    const fork = new Evaluation(this.context, this.variables, this.operand, this.now);
    fork.hasCachedCalls = this.hasCachedCalls;
    fork.memory = this.memory;
    fork.earlier = this;
    return fork;
  }

  #copied(batch: Loadable): Map<unknown, unknown> {
    for (let own = this.earlier; own; own = own.earlier) {
      const known = own.#answers?.get(batch);
      if (!known) continue;
      this.memory.hold(known.size * ENTRY_WEIGHT);
      return new Map(known);
    }
    return new Map();
  }

  want(batch: Loadable, call: Call): Pending {
    this.memory.hold(CALL_WEIGHT + weightOf(call.key));
    this.answersOf(batch).set(call.key, PENDING);
    this.#wanted ??= new Map();
    const calls = this.#wanted.get(batch);
    if (calls) calls.push(call);
    else this.#wanted.set(batch, [call]);
    return PENDING;
  }

  /** Hands over the calls that have been wanted since the last time. */
  takeWanted(): ReadonlyMap<Loadable, readonly Call[]> {
    const wanted = this.#wanted ?? NONE_WANTED;
    this.#wanted = undefined;
    return wanted;
  }

  answer(batch: Loadable, calls: readonly Call[], outcomes: readonly unknown[] | Failure): void {
    const answers = this.answersOf(batch);
    this.hasFailedLoad ||= batch.kind === 'load' && outcomes instanceof Failure;
    for (let at = 0; at < calls.length; at++) {
      answers.set((calls[at] as Call).key, outcomes instanceof Failure ? outcomes : outcomes[at]);
    }
  }
}

/** What the request has noted for an owner, here or before it was forked. */
export function recalled({ memo, earlier }: RequestValues, owner: object): unknown {
  const outcome = memo.get(owner);
  return outcome === undefined && earlier ? recalled(earlier, owner) : outcome;
}

/** Computes a value the first time that its owner asks in a request. An error is kept too. */
export function once(request: RequestValues, owner: object, compute: () => unknown): unknown {
  let outcome = recalled(request, owner);
  if (outcome === undefined) {
    try {
      outcome = compute();
    } catch (error) {
      outcome = new Failure(error);
    }
    if (outcome !== PENDING) request.memo.set(owner, outcome);
  }
  return unwrap(outcome);
}
