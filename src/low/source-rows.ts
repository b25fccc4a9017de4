import { Failure, type Memory, unwrap } from '../expr/evaluate/evaluation.ts';
import { acceptor, ValueError } from '../types/accept.ts';
import { comparator, identity, isOrdered } from '../types/compare.ts';
import { fieldReader } from '../types/own-keys.ts';
import { rowWeight, weightOf } from '../types/scale.ts';
import { required, type Type } from '../types/type.ts';
import { kindOf, within } from '../types/value-error.ts';
import type { TableModel } from './model.ts';

/** A value for each field that was asked for, or a Failure, which fails only what reads it. */
export type SourceRow = readonly unknown[];

/** Makes the error for something that a source did, given as the rest of a sentence. */
export type Blame = (what: string, cause?: unknown) => Error;

/** Checks what a source's functions give. */
export class RowReader {
  readonly #table: TableModel;
  readonly #fields: readonly string[];
  readonly #cells: readonly ((row: object) => unknown)[];
  readonly #memory: Memory;
  readonly #blame: Blame;

  constructor(table: TableModel, fields: readonly string[], memory: Memory, blame: Blame) {
    this.#memory = memory;
    this.#table = table;
    this.#fields = fields;
    this.#blame = blame;
    this.#cells = fields.map((name) => this.#cellReader(name));
  }

  /** Gives a reader of lists of rows, which are those for `key` in `columns`. */
  forKeys(columns: readonly string[]): (rows: unknown, key: readonly unknown[]) => SourceRow[] {
    const checks = columns.map((name) => this.#keyCheck(name));
    return (rows, key) => {
      if (!Array.isArray(rows))
        throw this.#blame(`gave ${kindOf(rows)} in place of a list of rows`);
      return Array.from(rows, (row) => {
        if (kindOf(row) !== 'an object') throw this.#blame(`gave ${kindOf(row)} in place of a row`);
        for (const [at, check] of checks.entries()) check(row, key[at]);
        const cells = this.#cells.map((read) => read(row));
        let weight = rowWeight(cells.length);
        for (const cell of cells) weight += weightOf(cell);
        this.#memory.hold(weight);
        return cells;
      });
    };
  }

  /** The rows for each key, out of all rows. */
  pick(
    rows: readonly SourceRow[],
    columns: readonly string[],
    keys: readonly (readonly unknown[])[],
  ): SourceRow[][] {
    const places = columns.map((name) => this.#fields.indexOf(name));
    const comparators = columns.map((name) => keyOrder(this.#typeOf(name)));
    const compare = (a: readonly unknown[], b: readonly unknown[]): number =>
      comparators.reduce((order, own, at) => order || own(a[at], b[at]), 0);
    // Sorted, not hashed: values such as the Decimals 1.0 and 1.00 are equal and yet not the same.
    const sorted = rows
      .map((row) => ({ row, key: places.map((at) => unwrap(row[at])) }))
      .filter(({ key }) => !key.includes(null))
      .sort((a, b) => compare(a.key, b.key));
    return keys.map((key) => {
      const start = firstWhere(sorted, (entry) => compare(entry.key, key) >= 0);
      const end = firstWhere(sorted, (entry) => compare(entry.key, key) > 0);
      return sorted.slice(start, end).map(({ row }) => row);
    });
  }

  #cellReader(name: string): (row: object) => unknown {
    const read = fieldReader(name);
    const accept = acceptor(this.#typeOf(name));
    return (row) => {
      try {
        return accept(read(row as Record<string, unknown>));
      } catch (error) {
        if (!(error instanceof ValueError)) return new Failure(this.#blame('failed', error));
        const { message } = within(name, error) as ValueError;
        return new Failure(this.#blame(`gave a row of the wrong shape. ${message.slice(0, -1)}`));
      }
    };
  }

  /** Answers in the wrong order would hand one parent's rows to another, so a stated key is checked. */
  #keyCheck(name: string): (row: object, asked: unknown) => void {
    const type = required(this.#typeOf(name));
    const [stated, read, compare] = [fieldReader(name), this.#cellReader(name), keyOrder(type)];
    const isText = type.kind === 'scalar' && type.base === 'string';
    const fold = (value: unknown): unknown => (isText ? (value as string).toLowerCase() : value);
    return (row, asked) => {
      if (stated(row as Record<string, unknown>) === undefined) return;
      const found = unwrap(read(row));
      if (found !== null && compare(fold(found), fold(asked)) === 0) return;
      throw this.#blame(
        `gave a row whose ${name} is not the one asked for. Its answers must be in the order of the keys`,
      );
    };
  }

  #typeOf(name: string): Type {
    return this.#table.columns.get(name) as Type;
  }
}

/** An order in which equal keys tie. JSON has none of its own, and is ordered by its text. */
function keyOrder(type: Type): (a: unknown, b: unknown) => number {
  if (isOrdered(type)) return comparator(type);
  const identify = identity(type);
  return (a, b) => {
    const [left, right] = [String(identify(a)), String(identify(b))];
    return left < right ? -1 : Number(left > right);
  };
}

/** The index of the first item to pass a test that all later items pass too. */
function firstWhere<Item>(items: readonly Item[], passes: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle] as Item)) high = middle;
    else low = middle + 1;
  }
  return low;
}
