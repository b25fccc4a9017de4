import type { Tuple } from '../low/query.ts';
import type { Cancellation } from './cancellation.ts';
import type { Meter } from './meter.ts';

/** SQL text with parameters. The same object is run many times, so a driver may prepare it. */
export interface Statement {
  readonly text: string;
  /** Set for a load, which neither writes nor locks. */
  readonly isRead?: true;
  /** Set if its values decide which plan is best, so that none may be kept from one run for the next. */
  readonly needsOwnPlan?: true;
  /** Why the library runs it, if not to load a field or to write a row. The console shows this. */
  readonly purpose?: string;
}

/** A statement of a transaction, with what else a driver may do to save time. */
export interface TransactionStatement extends Statement {
  /** Set for a write or a lock whose text will come again, and has one plan for all values. */
  readonly isRepeated?: boolean;
  /** Set for a command whose answer is not needed, so that it can go with the next statement. */
  readonly mayWait?: boolean;
}

/** The values of a statement's parameters, as text. They reach the server untouched. */
export type ParameterValues = readonly (string | null)[];

export interface Connection {
  /** Each cell is in the form that the dialect's `decoder` takes. */
  run(statement: Statement, values: ParameterValues): Promise<Tuple[]>;
}

/** A statement's result with nothing parsed: each cell is the text that the database sent. */
export interface TextResult {
  /** `typeId` is the database's own number for the column's type. */
  readonly columns: readonly { readonly name: string; readonly typeId: number }[];
  readonly rows: readonly (readonly (string | null)[])[];
  /** How many rows it wrote, if it is a write. */
  readonly count: number;
}

/** A statement with its values. */
export interface Bound {
  readonly statement: TransactionStatement;
  readonly values: ParameterValues;
}

/**
 * A statement that is likely to be asked for next, and may go in the round trip of the one before. A
 * read runs even if it is not asked for after all, and takes its time, but its failure then fails nothing.
 * Any other must be harmless, or sure to be asked for, and its error is that of the statement that it
 * follows.
 */
export interface Follower extends Bound {
  /** Set if it takes values from the rows before it. From those, it gives the request that it answers. */
  readonly standsFor?: (earlier: readonly Tuple[][]) => Bound | undefined;
}

export interface Transaction extends Connection {
  /** A driver may ignore `followers`, among which the reads come last. */
  run(
    statement: TransactionStatement,
    values: ParameterValues,
    followers?: readonly Follower[],
  ): Promise<Tuple[]>;
  /** Like `run`, for a statement whose columns are not known beforehand. */
  query(statement: TransactionStatement, values: ParameterValues): Promise<TextResult>;
}

/** From the weakest to the strictest. */
export const ISOLATION_LEVELS = ['read committed', 'repeatable read', 'serializable'] as const;

export type IsolationLevel = (typeof ISOLATION_LEVELS)[number];

export function strictestOf(
  levels: readonly (IsolationLevel | undefined)[],
): IsolationLevel | undefined {
  return ISOLATION_LEVELS.findLast((level) => levels.includes(level));
}

export interface TransactionOptions {
  /** With none, the level is the connection's default. */
  readonly isolation?: IsolationLevel | undefined;
}

export interface Database extends Connection {
  /** Runs `work` on one connection. Commits if it resolves, and rolls back if it rejects. */
  transaction<Result>(
    work: (connection: Transaction) => Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result>;
}

/** A point in a transaction. One that is never released ends with the one around it. */
export interface Savepoint {
  /** Undoes all that followed it, a failure too. The savepoint stays. */
  rollBack(): Promise<void>;
  release(): Promise<void>;
}

/** Who one request is to the database. It holds for that request's transactions, and no longer. */
export interface DatabaseSession {
  /** The role to act as. With none, it is the user that the connection signed in as. */
  readonly role?: string | undefined;
  /** What `current_setting` gives, by name. Null is the empty string, and undefined sets nothing. */
  readonly settings?:
    | Readonly<Record<string, string | number | bigint | boolean | null | undefined>>
    | undefined;
}

/** A name and a value. A dialect makes these of a `DatabaseSession`, and its driver applies them. */
export type SessionSetting = readonly [name: string, value: string];

/** What one request asks of a statement or a transaction. */
export interface RunOptions extends TransactionOptions {
  readonly cancellation?: Cancellation | undefined;
  /** Counts results as they arrive, and may stop them. */
  readonly meter?: Meter | undefined;
  /** Each is local to the transaction, so it ends with it, and no pooler can pass it on. */
  readonly settings?: readonly SessionSetting[] | undefined;
  /** Makes a transaction read-only and of one snapshot. A statement that fails spoils no other. */
  readonly isSnapshot?: boolean | undefined;
}

/** A pool that one request has to itself. */
export interface OwnPool extends Driver {
  /** Equal only for pools that reach the same data as the same user. Undefined if that cannot be told. */
  readonly address: string | undefined;
  /** Closes each connection once it is free. */
  end(): Promise<void>;
}

/** A database as all requests share it. */
export interface Driver extends Database {
  /** How many statements and transactions wait for a connection. */
  readonly waiting: number;
  /** The most connections that it has at a time, if that is more than one. */
  readonly size?: number;
  run(statement: Statement, values: ParameterValues, options?: RunOptions): Promise<Tuple[]>;
  transaction<Result>(
    work: (connection: Transaction) => Promise<Result>,
    options?: RunOptions,
  ): Promise<Result>;
}
