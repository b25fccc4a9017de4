import type { Tuple } from '../low/query.ts';
import type { Connection, Transaction } from './driver.ts';

/** Canonical values by column. A column that is absent is left alone, or to its default. */
export type Cells = Readonly<Record<string, unknown>>;

export interface Change {
  readonly key: Cells;
  readonly cells: Cells;
}

/** The writes to one table. The number of statements in each does not grow with its rows. */
export interface TableWriter {
  /** Gives the new rows in order. With `unlessTaken`, one that conflicts there is left out. */
  insert(on: Connection, rows: readonly Cells[], unlessTaken?: readonly string[]): Promise<Cells[]>;
  /** Gives each change's row as it now is, or undefined if there is none. */
  update(on: Connection, changes: readonly Change[]): Promise<(Cells | undefined)[]>;
  updateOne(on: Connection, key: Cells, cells: Cells): Promise<Cells | undefined>;
  /** Gives each key's row as it was, or undefined if there was none. */
  delete(on: Connection, keys: readonly Cells[]): Promise<(Cells | undefined)[]>;
  /** Locks rows until the transaction ends, and gives those that it found. */
  lock(on: Connection, keys: readonly Cells[]): Promise<Cells[]>;
}

/** Stands in for the transaction of a write that is one statement, and keeps what it returns. */
export interface ReturningConnection extends Transaction {
  /** The answer to the payload's load. Undefined until a statement has written. */
  readonly tuples: Tuple[] | undefined;
}
