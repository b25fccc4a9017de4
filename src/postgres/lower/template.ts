import type { Statement } from '../../database/driver.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import { MARK } from './fragment.ts';
import type { Sql } from './values.ts';

/** A place in a statement that is filled for the calls that it answers. */
export class Slot {
  readonly text: (calls: readonly Call[]) => string | null;
  /** Whether it is all of a LIMIT. */
  readonly isLimit: boolean;

  constructor(text: Slot['text'], isLimit = false) {
    this.text = text;
    this.isLimit = isLimit;
  }
}

/** A statement with the values of its parameters. */
export interface Bound {
  readonly statement: Statement;
  readonly values: (string | null)[];
}

const MOST_VARIANTS = 8;
const SMALL_NUMBER = /^\d{1,4}$/;

/**
 * SQL with slots. A limit that is a parameter has PostgreSQL plan the statement anew on each run,
 * since a plan made without its value is for a tenth of the table. So the first few limits that a
 * statement meets are written into it.
 */
export class Template {
  /** The form in which every slot is a parameter. */
  readonly general: Statement;
  readonly #pieces: readonly string[];
  readonly #slots: readonly Slot[];
  readonly #limits: readonly Slot[];
  /** The slots that are parameters in `general`, and those that are in every form. */
  readonly #all: readonly Slot[];
  readonly #others: readonly Slot[];
  readonly #variants = new Map<string, Statement>();

  constructor(select: Sql) {
    this.#pieces = select.text.split(MARK);
    this.#slots = select.values.map(asSlot);
    this.#all = [...new Set(this.#slots)];
    this.#limits = this.#all.filter((slot) => slot.isLimit);
    this.#others = this.#all.filter((slot) => !slot.isLimit);
    this.general = this.#write(this.#all, []);
  }

  bind(calls: readonly Call[]): Bound {
    const variant = this.#limits.length > 0 ? this.#variantFor(calls) : undefined;
    const slots = variant ? this.#others : this.#all;
    return { statement: variant ?? this.general, values: slots.map((slot) => slot.text(calls)) };
  }

  #variantFor(calls: readonly Call[]): Statement | undefined {
    const limits = this.#limits.map((slot) => slot.text(calls) ?? '');
    const key = limits.join();
    let variant = this.#variants.get(key);
    if (
      !variant &&
      this.#variants.size < MOST_VARIANTS &&
      limits.every((own) => SMALL_NUMBER.test(own))
    ) {
      variant = this.#write(this.#others, limits);
      this.#variants.set(key, variant);
    }
    return variant;
  }

  #write(parameters: readonly Slot[], limits: readonly string[]): Statement {
    const numbers = new Map(parameters.map((slot, at) => [slot, `$${at + 1}`]));
    const fill = (slot: Slot): string => {
      const number = numbers.get(slot);
      if (number === undefined) return limits[this.#limits.indexOf(slot)] as string;
      // A count that failed in the process comes as null, which would mean no limit at all.
      return slot.isLimit ? `greatest(${number}::int8, 0)` : number;
    };
    const filled = this.#slots.map((slot, at) => fill(slot) + this.#pieces[at + 1]);
    return { text: [this.#pieces[0], ...filled].join(''), isRead: true };
  }
}

/** Anything but a slot is a value that a `sql` twin put into its fragment. */
function asSlot(value: unknown): Slot {
  if (value instanceof Slot) return value;
  const text = twinValueText(value);
  return new Slot(() => text);
}

function twinValueText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (value instanceof Date) return value.toISOString();
  if (typeof value !== 'object') return String(value);
  throw new TypeError('A sql twin can hold strings, numbers, booleans and dates, but no objects.');
}
