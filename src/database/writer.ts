import type { Call } from '../expr/evaluate/evaluation.ts';
import type { Tuple } from '../low/query.ts';
import { ClientError } from '../types/client-error.ts';
import type { Bound, Connection, Transaction } from './driver.ts';
import type { TableTraits } from './traits.ts';

/** Canonical values by column. A column that is absent is left alone, or to its default. */
export type Cells = Readonly<Record<string, unknown>>;

/**
 * The reads that are expected after the write of one row, from its key. A writer may send them in the
 * write's round trip, and may call this with a stand-in for a key that it does not know yet.
 */
export type NextReads = (key: Cells) => readonly Bound[];

/** What goes with the lock on one row. */
export interface Holding {
  /** A read of one Boolean, without which the row is taken for absent. It needs `takesCondition`. */
  readonly condition?: Bound | undefined;
  /** The reads that are expected next. */
  readonly next: readonly Bound[];
}

/** What is expected after the insert of an upsert's one row. */
export interface AfterPlacing {
  readonly inserted: NextReads;
  /** For the `hold` of a row that was in the way. Undefined if that must first be checked. */
  taken(key: Cells): Holding | undefined;
}

/** The writes to one table. */
export interface TableWriter {
  /**
   * These three are one statement each. They give its row, or undefined if none came back. Without
   * `traits`, a list of lists is written as a document.
   */
  insertOne(
    on: Connection,
    cells: Cells,
    traits?: TableTraits,
    next?: NextReads,
  ): Promise<Cells | undefined>;
  updateOne(
    on: Connection,
    key: Cells,
    cells: Cells,
    traits?: TableTraits,
    call?: Call,
    next?: NextReads,
  ): Promise<Cells | undefined>;
  deleteOne(on: Connection, key: Cells, traits?: TableTraits): Promise<Cells | undefined>;
  /**
   * The table in one transaction. `isChecked` says that rules are checked on its rows, so that a
   * row must stay as it was checked, and no row may be given as written on a guess.
   */
  open(transaction: Transaction, traits: TableTraits, isChecked: boolean): OpenTable;
}

/**
 * Writes that allow for triggers, rules, policies and grants. The number of statements in each does
 * not grow with its rows. A row that is null was written, but cannot be found again.
 */
export interface OpenTable {
  readonly traits: TableTraits;
  /** Whether `hold` can be given a condition. */
  readonly takesCondition: boolean;
  /** Whether one row's delete, or update of columns that the role may set, is as exact with no `hold`. */
  mayWriteUnheld(event: 'update' | 'delete'): boolean;
  /**
   * Gives the rows that were stored, in order, and undefined for each that a trigger skipped. Unless
   * `needsPositions`, those may come last.
   */
  insert(
    rows: readonly Cells[],
    needsPositions?: boolean,
    next?: NextReads,
  ): Promise<(Cells | null | undefined)[]>;
  /** Inserts each row, unless one is there that the unique index on these columns takes for it. */
  insertUnlessTaken(
    rows: readonly Cells[],
    on: readonly string[],
    after?: AfterPlacing,
  ): Promise<Placement[]>;
  /**
   * Inserts a row, or writes `changes` to the one that is in its way, with nothing checked in between.
   * It gives what `insert` does. Undefined, with nothing done, if that takes more than one statement.
   */
  upsert(
    row: Cells,
    changes: Cells,
    on: readonly string[],
    next?: NextReads,
  ): Promise<Cells | null | undefined> | undefined;
  /** For each row, those that the unique index on these columns takes for it. */
  findOn(rows: readonly Cells[], on: readonly string[]): Promise<Found[][]>;
  /** What is stored under each key. */
  look(keys: readonly Cells[]): Promise<(Stored | undefined)[]>;
  /** Like `look`, and locks what the role can. For `update`, a row that policies refuse is absent. */
  hold(
    keys: readonly Cells[],
    event?: 'update' | 'delete',
    holding?: Holding,
  ): Promise<(Stored | undefined)[]>;
  update(changes: readonly Change[], next?: NextReads): Promise<Effect[]>;
  delete(targets: readonly Target[]): Promise<Effect[]>;
}

export interface Found {
  readonly row: Cells;
  /** It differs once the row has changed. */
  readonly version: string;
}

export interface Stored extends Found {
  /** How many rows have this key. */
  readonly count: number;
  readonly isLocked: boolean;
}

export interface Target {
  readonly key: Cells;
  /** What `hold` gave. A row that it could not lock is written only if it has not changed since. */
  readonly held?: Stored | undefined;
  /** Set if it is the write's only row, and `mayWriteUnheld` has spared it the `hold`. */
  readonly isUnheld?: boolean | undefined;
}

export interface Change extends Target {
  readonly cells: Cells;
  /** What the writer's computed columns need for this row. All of an update's rows have one, or none. */
  readonly call?: Call | undefined;
}

/** What an update or a delete did under one key. */
export type Effect =
  /** `count` is the number of rows that came back, which is 0 if a trigger wrote in their place. */
  | { readonly kind: 'written'; readonly row: Cells | null; readonly count: number }
  /** A trigger or a rule left the row as it was. */
  | { readonly kind: 'skipped'; readonly row: Cells | null }
  /** Another transaction changed the row after `hold`, so it was left alone. */
  | { readonly kind: 'stale' }
  /** There is no such row, or none that policies let the role write. */
  | { readonly kind: 'absent' };

/** What the insert of an upsert did with one row. */
export type Placement =
  | { readonly kind: 'inserted'; readonly row: Cells | null }
  /**
   * `row` is the one that was there. It is undefined if policies hide it, or it has just gone. It has
   * a version unless it is locked already.
   */
  | {
      readonly kind: 'taken';
      readonly row: Cells | undefined;
      readonly version?: string | undefined;
    }
  | { readonly kind: 'skipped' };

/** Stands in for the transaction of a write that is one statement, and keeps what it returns. */
export interface ReturningConnection extends Transaction {
  /** The answer to the payload's load. Undefined until a statement has committed. */
  readonly tuples: Tuple[] | undefined;
}

export function sameRowTwice(): ClientError {
  return new ClientError('Two of input.items are for the same row. Give each row once.');
}
