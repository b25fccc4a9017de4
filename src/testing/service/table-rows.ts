import type { TableModel } from '../../low/model.ts';
import { acceptor, ValueError } from '../../types/accept.ts';
import { comparator, identity, isOrdered } from '../../types/compare.ts';
import { remembered } from '../../types/remembered.ts';
import { baseOf, required, type Type } from '../../types/type.ts';
import { type Path, printPath } from '../../types/value-error.ts';
import { assumedDefault, instantAs } from './defaults.ts';
import { Incomplete } from './mistake.ts';

/** A row's canonical values, and where the test gave it. */
export interface TestRow {
  readonly path: Path;
  readonly cells: Map<string, unknown>;
}

/** The rows of one table, with what they leave out filled in as an insert would. */
export class TableRows {
  readonly table: TableModel;
  /** In the order given. */
  readonly rows: readonly TestRow[];
  /** The test's own defaults. */
  readonly defaults: ReadonlyMap<string, unknown>;
  readonly #now: string;
  readonly #ordered: readonly TestRow[];
  readonly #indexes = new Map<string, Map<string, TestRow[]>>();

  constructor(
    table: TableModel,
    rows: readonly TestRow[],
    defaults: ReadonlyMap<string, unknown>,
    now: string,
  ) {
    this.table = table;
    this.rows = rows;
    this.defaults = defaults;
    this.#now = now;
    for (const column of table.columns.keys()) this.#fill(column);
    this.#ordered = this.#inKeyOrder();
  }

  /** Undefined if only the test can say. */
  valueOf({ cells }: TestRow, column: string): unknown {
    if (cells.has(column)) return cells.get(column);
    const assumed = assumedDefault(this.table, column);
    if (assumed === 'now') return instantAs(this.table, column, this.#now);
    return !assumed && this.#typeOf(column).kind === 'optional' ? null : undefined;
  }

  read(row: TestRow, column: string): unknown {
    const value = this.valueOf(row, column);
    if (value === undefined) throw new Incomplete(this.lacks(row, [column], 'the request reads'));
    return value;
  }

  lacks({ path }: TestRow, columns: readonly string[], need: string): string {
    const them = columns.length === 1 ? 'it' : 'them';
    return `${printPath(path)} has no ${columns.join(', ')}, which ${need}. Give ${them} there, or for every row in defaults.${path[1]}.`;
  }

  /** The rows whose columns equal the values, in key order. Null equals nothing. */
  find(columns: readonly string[], given: readonly unknown[]): readonly TestRow[] {
    if (columns.length === 0) return this.#ordered;
    const types = columns.map((column) => this.#typeOf(column));
    const values = given.map((value, at) => asColumn(types[at] as Type, value));
    if (values.includes(null)) return [];
    const index = remembered(this.#indexes, JSON.stringify(columns), () => {
      const made = new Map<string, TestRow[]>();
      for (const row of this.#ordered) {
        const own = columns.map((column) => this.read(row, column));
        if (!own.includes(null)) remembered(made, hashOf(types, own), () => []).push(row);
      }
      return made;
    });
    const found = index.get(hashOf(types, values)) ?? [];
    if (!types.some(hasManyForms)) return found;
    const isEqual = (row: TestRow, column: string, at: number): boolean =>
      orderOf(types[at] as Type)(this.read(row, column), values[at]) === 0;
    return found.filter((row) => columns.every((column, at) => isEqual(row, column, at)));
  }

  #fill(column: string): void {
    const lacking = this.rows.filter(({ cells }) => !cells.has(column));
    const assumed = assumedDefault(this.table, column);
    if (this.defaults.has(column)) {
      for (const { cells } of lacking) cells.set(column, this.defaults.get(column));
    } else if (assumed === 'serial') {
      const accept = acceptor(this.#typeOf(column));
      let last = 0n;
      for (const { cells } of this.rows) {
        const own = BigInt((cells.get(column) ?? 0) as number | bigint);
        if (own > last) last = own;
      }
      const isInt = baseOf(this.#typeOf(column)) === 'int';
      for (const { cells } of lacking) cells.set(column, accept(isInt ? Number(++last) : ++last));
    } else if (assumed === 'uuid') {
      const taken = new Set(this.rows.map(({ cells }) => cells.get(column)));
      let count = 0;
      const next = (): string => {
        const uuid = `00000000-0000-4000-8000-${String(++count).padStart(12, '0')}`;
        return taken.has(uuid) ? next() : uuid;
      };
      for (const { cells } of lacking) cells.set(column, next());
    }
  }

  /** A source's rows stay as they are listed, and so do rows that are given without their keys. */
  #inKeyOrder(): readonly TestRow[] {
    const { key, store } = this.table;
    const orders = key.map((column) => orderOf(this.#typeOf(column)));
    const compare = (a: TestRow, b: TestRow): number =>
      key.reduce(
        (order, column, at) =>
          order || (orders[at] as Order)(this.valueOf(a, column), this.valueOf(b, column)),
        0,
      );
    const hasKey = (row: TestRow): boolean =>
      key.length > 0 && key.every((column) => (this.valueOf(row, column) ?? null) !== null);
    const sorted = this.rows.filter(hasKey).sort(compare);
    for (const [at, row] of sorted.entries()) {
      const before = sorted[at - 1];
      if (!before || compare(before, row) !== 0) continue;
      throw new TypeError(
        `testService: ${printPath(before.path)} and ${printPath(row.path)} have the same ${key.join(' and ')}. Give each a key of its own.`,
      );
    }
    return store.kind === 'sql' && sorted.length === this.rows.length ? sorted : this.rows;
  }

  #typeOf(column: string): Type {
    return this.table.columns.get(column) as Type;
  }
}

type Order = (a: unknown, b: unknown) => number;

function orderOf(type: Type): Order {
  if (isOrdered(type)) return comparator(type);
  const identify = identity(type);
  return (a, b) => {
    const [left, right] = [String(identify(a)), String(identify(b))];
    return left < right ? -1 : Number(left > right);
  };
}

/** Whether equal values can differ, as `1.0` and `1.00` do. */
function hasManyForms(type: Type): boolean {
  return ['decimal', 'float', 'interval'].includes(baseOf(type) ?? '');
}

/** The same for equal values. */
function hashOf(types: readonly Type[], values: readonly unknown[]): string {
  const parts = types.map((type, at) => {
    if (!hasManyForms(type)) return identity(type)(values[at]);
    return baseOf(type) === 'interval' ? null : Number(values[at]);
  });
  return JSON.stringify(parts);
}

/** An Int may link to a BigInt, and back. No row has a value that its column cannot hold. */
function asColumn(type: Type, value: unknown): unknown {
  if (value === null) return null;
  const isNarrowed = typeof value === 'bigint' && baseOf(type) === 'int';
  try {
    return acceptor(required(type))(isNarrowed ? Number(value) : value);
  } catch (error) {
    if (error instanceof ValueError) return null;
    throw error;
  }
}
