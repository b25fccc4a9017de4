import { DEFAULT_LIMITS, exceeded, type LimitError, type Limits } from './limits.ts';

export const NO_LIMITS = Object.fromEntries(
  Object.keys(DEFAULT_LIMITS).map((name) => [name, Infinity]),
) as Limits;

/** An error costs as much to make as this many values. */
const ERROR_WEIGHT = 50;

/** Counts a response as it grows, and throws as soon as it is too large. */
export class Budget {
  readonly limits: Limits;
  /** What it has thrown. It fails the whole operation, so no field may keep it as its own error. */
  overrun: LimitError | undefined = undefined;
  #objects = 0;
  #values = 0;
  #bytes = 0;
  #errors = 0;
  #distinct: Set<unknown> | undefined;

  constructor(limits: Limits) {
    this.limits = limits;
  }

  get spent(): { readonly objects: number; readonly values: number } {
    return { objects: this.#objects, values: this.#values };
  }

  objects(count: number, fieldsOfEach: number): void {
    this.#objects += count;
    if (this.#objects > this.limits.maxObjects) this.#refuse('maxObjects');
    this.values(count * fieldsOfEach);
  }

  values(count: number): void {
    this.#values += count;
    if (this.#values > this.limits.maxValues) this.#refuse('maxValues');
  }

  bytes(count: number): void {
    this.#bytes += count;
    if (this.#bytes > this.limits.maxResponseBytes) this.#refuse('maxResponseBytes');
  }

  /** Gives how many errors the response has had, with this one. */
  error(error: unknown): number {
    this.#distinct ??= new Set();
    // One failed load is the error of all its rows, and was made only once.
    if (!this.#distinct.has(error)) this.values(ERROR_WEIGHT);
    this.#distinct.add(error);
    return ++this.#errors;
  }

  #refuse(name: 'maxObjects' | 'maxValues' | 'maxResponseBytes'): never {
    this.overrun ??= exceeded(this.limits, name);
    throw this.overrun;
  }
}
