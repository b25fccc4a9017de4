import type { Cancellation } from './cancellation.ts';

/** SQL text with `$n` parameters. The same object is run many times, so a driver may prepare it. */
export interface Statement {
  readonly text: string;
  /** Set for a load, which neither writes nor locks. */
  readonly isRead?: true;
}

/**
 * One row, by position. A `boolean` comes as a boolean, `int2` and `int4` as numbers, `json`
 * parsed, NULL as null, and every other type as the text that PostgreSQL sent.
 */
export type Tuple = readonly unknown[];

export interface Connection {
  /** Parameters are PostgreSQL's input text, and reach the server untouched. */
  run(statement: Statement, values: readonly (string | null)[]): Promise<Tuple[]>;
}

/** A statement's result with nothing parsed: each cell is the text that PostgreSQL sent. */
export interface TextResult {
  readonly columns: readonly { readonly name: string; readonly oid: number }[];
  readonly rows: readonly (readonly (string | null)[])[];
  /** How many rows it wrote, if it is a write. */
  readonly count: number;
}

export interface Transaction extends Connection {
  /** Like `run`, for a statement whose columns are not known beforehand. */
  query(statement: Statement, values: readonly (string | null)[]): Promise<TextResult>;
}

export interface Database extends Connection {
  /** Runs `work` on one connection. Commits if it resolves, and rolls back if it rejects. */
  transaction<Result>(work: (connection: Transaction) => Promise<Result>): Promise<Result>;
}

/** A name and a value, as PostgreSQL's `set_config` takes them. The role is the setting `role`. */
export type SessionSetting = readonly [name: string, value: string];

/** What one request asks of a statement or a transaction. */
export interface RunOptions {
  readonly cancellation?: Cancellation | undefined;
  /** Each is local to the transaction, so it ends with it, and no pooler can pass it on. */
  readonly settings?: readonly SessionSetting[] | undefined;
  /** Makes a transaction read-only and of one snapshot. A statement that fails spoils no other. */
  readonly isSnapshot?: boolean | undefined;
}

/** A database as all requests share it. */
export interface Driver extends Database {
  /** How many statements and transactions wait for a connection. */
  readonly waiting: number;
  run(
    statement: Statement,
    values: readonly (string | null)[],
    options?: RunOptions,
  ): Promise<Tuple[]>;
  transaction<Result>(
    work: (connection: Transaction) => Promise<Result>,
    options?: RunOptions,
  ): Promise<Result>;
}
