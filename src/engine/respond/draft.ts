// What a response keeps track of while it is written: its errors, their paths, and its size.
import type { GraphQLError } from 'graphql';
import type { Frame } from '../../expr/evaluate/code.ts';
import { type JsonBytes, literal } from '../../types/json/bytes.ts';
import type { Budget } from '../limits/budget.ts';
import { exceeded } from '../limits/limits.ts';
import type { Step } from '../plan/compile.ts';
import type { DeferredFields, Position } from '../plan/output.ts';
import { type ErrorReporter, PartlyFailed, type Path } from './errors.ts';

export interface WriteFrame extends Frame {
  readonly out: JsonBytes;
  readonly draft: Draft;
  /** The path to the start of this frame. */
  readonly prefix: Path;
  /** The index in each list since then, outermost first. */
  readonly indexes: number[];
}

/** A path within a frame, known but for its indexes. A number is a position in `indexes`. */
export interface PathTemplate {
  /** Undefined at the start, whose `step` means nothing. */
  readonly before: PathTemplate | undefined;
  readonly step: string | number;
  readonly lists: number;
}

export interface ResponsePosition extends Omit<Position, 'output'> {
  readonly path: PathTemplate;
}

export const NULL = literal('null');

/** The heap that a `DeferredObject` takes, and each of its slots and steps. */
const [DEFERRED_WEIGHT, PLACE_WEIGHT] = [200, 8];

/** Thrown from a place that cannot be null, once its error is reported, up to one that can. */
const PROPAGATE: unique symbol = Symbol('propagate');

export function pathOf(path: PathTemplate, { prefix, indexes }: WriteFrame): Path {
  const steps: (string | number)[] = [];
  for (let at = path; at.before; at = at.before) {
    steps.push(typeof at.step === 'number' ? (indexes[at.step] as number) : at.step);
  }
  return [...prefix, ...steps.reverse()];
}

/** What writing a response spends, and where its errors go. */
export interface ResponseState {
  readonly budget: Budget;
  readonly reporter: ErrorReporter;
  readonly errors: GraphQLError[];
  /** Takes the fields that are left for later. Only a plan that defers needs it. */
  readonly deferred?: DeferredObject[] | undefined;
}

/** The deferred fields of one object in a response, with all that it takes to load and write them. */
export interface DeferredObject extends Frame {
  readonly group: DeferredFields<{ readonly step: Step }> & {
    /** Writes them as an object, or as null if one that cannot be null has failed. */
    readonly write: (frame: Frame, state: ResponseState, out: JsonBytes, path: Path) => void;
  };
  readonly path: Path;
}

export class Draft {
  readonly budget: Budget;
  readonly #reporter: ErrorReporter;
  readonly #errors: GraphQLError[];
  readonly #out: JsonBytes;
  readonly #start: number;
  readonly #deferred: DeferredObject[] | undefined;
  /** Where in `out` each object is that this draft has added to those. */
  #deferredAt: number[] | undefined;
  /** How much of `out` the budget knows of. */
  #counted: number;

  constructor({ budget, reporter, errors, deferred }: ResponseState, out: JsonBytes) {
    this.#deferred = deferred;
    this.budget = budget;
    this.#reporter = reporter;
    this.#errors = errors;
    this.#out = out;
    this.#start = out.length;
    this.#counted = out.length;
    out.onGrow = this.#count.bind(this);
  }

  /** Puts null in place of what a field or an item has written since `start`, or passes that up. */
  failAt(
    { nullable, nodes, path }: ResponsePosition,
    start: number,
    error: unknown,
    frame: WriteFrame,
  ): void {
    if (this.budget.overrun) throw error;
    this.#rewind(start);
    if (error instanceof PartlyFailed) {
      for (const own of error.errors) {
        this.#errors.push(this.#reporter.report(own, own.nodes, own.path));
      }
      if (error.text !== 'null') {
        this.#out.text(error.text);
        return;
      }
    } else if (error !== PROPAGATE && this.#hasRoomFor(error)) {
      this.#errors.push(this.#reporter.report(error, nodes, pathOf(path, frame)));
    }
    if (!nullable) throw PROPAGATE;
    this.#out.literal(NULL);
  }

  /** Leaves fields of the object that is being written for later, unless a null takes its place. */
  defer(object: DeferredObject): void {
    const { evaluation, group, slots, path } = object;
    this.budget.values(group.fields.length);
    evaluation.memory.hold(DEFERRED_WEIGHT + (slots.length + path.length) * PLACE_WEIGHT);
    this.#deferredAt ??= [];
    this.#deferredAt.push(this.#out.length);
    (this.#deferred as DeferredObject[]).push(object);
  }

  /** Puts null in place of all the data. */
  fail(error: unknown): void {
    if (this.budget.overrun) throw this.budget.overrun;
    if (error !== PROPAGATE) this.#errors.push(this.#reporter.report(error));
    this.#rewind(this.#start);
    this.#out.literal(NULL);
  }

  finish(): void {
    this.#out.onGrow = undefined;
    this.#count();
  }

  #count(): void {
    this.budget.bytes(this.#out.length - this.#counted);
    this.#counted = this.#out.length;
  }

  /** What is taken back still counts, since it took as long to write. */
  #rewind(length: number): void {
    this.#count();
    this.#out.length = length;
    this.#counted = length;
    while ((this.#deferredAt?.at(-1) ?? -1) >= length) {
      this.#deferredAt?.pop();
      this.#deferred?.pop();
    }
  }

  /** A payload or a cache entry is known to have failed by its errors, so a first one is always kept. */
  #hasRoomFor(error: unknown): boolean {
    const { limits } = this.budget;
    const over = this.budget.error(error) - limits.maxErrors;
    if (over === 1) this.#errors.push(this.#reporter.report(exceeded(limits, 'maxErrors')));
    return over <= 0 || this.#errors.length === 0;
  }
}
