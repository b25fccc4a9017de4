import type { ClientError } from '../../types/client-error.ts';
import { Scale } from '../../types/scale.ts';
import { heap } from './heap.ts';
import { DEFAULT_LIMITS, exceeded, LimitError, type Limits } from './limits.ts';

export const NO_LIMITS = Object.fromEntries(
  Object.keys(DEFAULT_LIMITS).map((name) => [name, Infinity]),
) as Limits;

/** An error costs as much to make as this many values. */
const ERROR_WEIGHT = 50;

/** The heap that a field takes, here and in a graphql-js executor. */
const VALUE_WEIGHT = 150;

/** Counts a response as it grows, and throws as soon as it is too large. */
export class Budget {
  readonly limits: Limits;
  readonly #memory: { readonly overrun: ClientError | undefined } | undefined;
  #overrun: LimitError | undefined;
  #objects = 0;
  #values = 0;
  #bytes = 0;
  #errors = 0;
  #scale: Scale | undefined;
  #distinct: Set<unknown> | undefined;

  /** With its request's `memory`, it also weighs what the caller will hold. */
  constructor(limits: Limits, memory?: { readonly overrun: ClientError | undefined }) {
    this.limits = limits;
    this.#memory = memory;
  }

  /** What has been thrown. It fails the whole operation, so no field may keep it as its own error. */
  get overrun(): ClientError | undefined {
    return this.#overrun ?? this.#memory?.overrun;
  }

  get spent(): { readonly objects: number; readonly values: number } {
    return { objects: this.#objects, values: this.#values };
  }

  /** About the heap that the response takes as values. */
  get weight(): number {
    return (this.#scale?.weight ?? 0) + this.#values * VALUE_WEIGHT;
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

  /**
   * Weighs a leaf that the caller will hold as a value. What was loaded once can be shown many times,
   * by aliases or under many parents.
   */
  held(value: unknown): void {
    this.#scale ??= new Scale();
    // Another server makes JSON of it, in a string that is copied once more to be sent.
    if (typeof value === 'string') this.#scale.weight += value.length * 3;
    else if (typeof value === 'object') this.#scale.value(value);
    this.#checkWeight(this.#scale);
  }

  /** The same for JSON text, which `execute` parses. */
  parsed(text: string): void {
    this.#scale ??= new Scale();
    this.#scale.text(text);
    this.#checkWeight(this.#scale);
  }

  #checkWeight({ weight }: Scale): void {
    if (weight <= heap.share || !this.#memory) return;
    this.#overrun ??= new LimitError('memory', heap.share);
    throw this.#overrun;
  }

  /** Gives how many errors the response has had, with this one. */
  error(error: unknown): number {
    if (this.#memory?.overrun) throw this.#memory.overrun;
    this.#distinct ??= new Set();
    // One failed load is the error of all its rows, and was made only once.
    if (!this.#distinct.has(error)) this.values(ERROR_WEIGHT);
    this.#distinct.add(error);
    return ++this.#errors;
  }

  #refuse(name: 'maxObjects' | 'maxValues' | 'maxResponseBytes'): never {
    this.#overrun ??= exceeded(this.limits, name);
    throw this.#overrun;
  }
}
