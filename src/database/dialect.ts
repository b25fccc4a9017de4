import type { Kysely } from 'kysely';
import type { Capabilities } from '../derive/capabilities.ts';
import type { ComputedColumns } from '../derive/computed.ts';
import type { Call } from '../expr/evaluate/evaluation.ts';
import type { TermOf } from '../expr/term/term.ts';
import type { LowModel, TableModel } from '../low/model.ts';
import type { Load, Tuple } from '../low/query.ts';
import type { Catalogue } from './catalogue.ts';
import type {
  Connection,
  Database,
  Driver,
  OwnPool,
  ParameterValues,
  Savepoint,
  SessionSetting,
  Statement,
  Transaction,
} from './driver.ts';
import type { ColumnInput, Refusal } from './refusal.ts';
import type { StorageOf, TableStorage } from './storage.ts';
import type { TableTraits, TraitsSource } from './traits.ts';
import type { ConstraintViolation, ErrorReport } from './violation.ts';
import type { ReturningConnection, TableWriter } from './writer.ts';

/**
 * All that the engine asks of a kind of database. The cut is at the load, and not at pieces of SQL:
 * a dialect is handed a whole load, and writes it in any way that gives the same tuples. What it
 * cannot write, it has already turned down through its `Capabilities`.
 */
export interface Dialect extends Capabilities {
  /** Wraps an application's client, which stays the application's to close. Throws for any other. */
  connect(client: unknown, options?: ConnectOptions): Driver;
  /** Takes over a new pool, for one request. Throws for anything else. */
  adopt?(client: unknown, options: ConnectOptions): OwnPool;
  /** Checks what the `session` option gave for a request. */
  sessionSettings(session: unknown): SessionSetting[];
  /** Writes a load as SQL. It runs nothing. */
  lower(load: Load, low: LowModel, form: LoadForm, options?: LowerOptions): LoweredLoad;
  /**
   * Each of its writes gives back the key of each row, and the `returned` columns. Each of its updates
   * also works out the `computed` columns.
   */
  writer(table: TableModel, returned: readonly string[], computed?: ComputedColumns): TableWriter;
  /** Of several that are open under one name, only the newest may be used. */
  savepoint(transaction: Transaction, name: 'rows' | 'call'): Promise<Savepoint>;
  /** What a writer must know of a table, for the role that the connection has. */
  traitsOf(connection: Connection, table: TableModel): Promise<TableTraits>;
  /** Kysely on a transaction, with canonical values. `tables` are those of its database. */
  kysely(
    transaction: Transaction,
    tables: readonly TableModel[],
    host: KyselyHost,
  ): Kysely<unknown>;
  /** What the database said, if the error is one of its own. */
  reportOf(error: unknown): ErrorReport | undefined;
  /**
   * The values that their columns refused, if that is what an error stands for: some of `inputs`,
   * or of those of a statement of Kysely's. The failed transaction must have ended.
   */
  refusalOf(
    error: unknown,
    database: Connection | undefined,
    inputs: () => readonly ColumnInput[],
  ): Promise<Refusal | undefined>;
  /**
   * The violation that an error stands for, if any. Given the table that was `written`, it has no
   * columns of another. The failed transaction must have ended.
   */
  violationOf(
    error: unknown,
    database?: Connection,
    written?: TableModel,
  ): Promise<ConstraintViolation | undefined>;
  /** The index of the parameter whose text its type refused, if that is what an error says. */
  refusedParameter(error: unknown): number | undefined;
  /** Whether a replica stopped a read that the primary would answer. */
  isReplicaConflict(error: unknown): boolean;
  /** With `switchesRoles`, the rights of the roles that the login can switch to count as its own. */
  readCatalogue(database: Database, switchesRoles?: boolean): Promise<Catalogue>;
  /** About how many rows a table has. Infinity if that is not known. */
  estimateRows?(driver: Driver, table: TableModel): Promise<number>;
  /** How a table's columns are stored, for `lower`. */
  storageOf?(connection: Connection, table: TableModel): Promise<TableStorage>;
  /** Without it, every mutation runs in a transaction. */
  readonly autocommit?: Autocommit;
  /** The tables that an open transaction has changed, by any means. Without it, any may have. */
  tablesWritten?(transaction: Connection): Promise<string[]>;
  /** The tables and views whose rows may change with these. Without it, any may. */
  tablesAffected?(database: Connection, tables: readonly string[]): Promise<string[]>;
}

/** The mutation that an author's Kysely is in. */
export interface KyselyHost extends TraitsSource {
  /** Called at each savepoint. What it gives is called if the transaction goes back there. */
  mark?(): () => void;
}

export interface ConnectOptions {
  /** Whether to use named prepared statements. By default the driver decides. */
  readonly prepare?: boolean | undefined;
  /** What an error calls the client. */
  readonly label?: string;
  /** How long a request may take. A pool that is adopted tries to connect for little longer. */
  readonly timeoutMs?: number;
}

/**
 * `alone` serves any calls of one request, `single` just one call, and `shared` those of several
 * requests. `whole` is for a `page` that covers its table.
 */
export type LoadForm = 'alone' | 'single' | 'shared' | 'whole';

export interface LowerOptions {
  /** It is to be asked only where the answer can change the statement. */
  readonly storage?: StorageOf | undefined;
}

export interface BoundStatement {
  readonly statement: Statement;
  readonly values: ParameterValues;
  /** For each value, where it is from, if it is a term's. */
  readonly parameters?: readonly { readonly source: ParameterSource | undefined }[];
}

export interface ParameterSource {
  readonly term: TermOf<'literal'> | TermOf<'input' | 'constant'>;
  /** The database's type that it is read as, if that is known. */
  readonly typeName?: string | undefined;
}

/** A load as one statement. */
export interface LoweredLoad {
  /** The SQL with every value as a parameter. */
  readonly text: string;
  bind(calls: readonly Call[]): BoundStatement;
  /** From the statement's tuples to those of each call. */
  split(tuples: Tuple[], calls: readonly Call[]): Tuple[][];
  /** The values that calls must agree on to be bound together. */
  sharingKey(call: Call): string;
  /** Set if it reads a table's first rows, and has a `whole` form for when those are nearly all. */
  readonly page?: { readonly table: TableModel; limit(call: Call): number } | undefined;
}

/** How a write of one row can do without a transaction, by returning what its payload reads. */
export interface Autocommit {
  /**
   * Undefined if the write cannot return what the payload's load, if it has one, reads. The write
   * undoes itself if that is more than `maxBytes` or, with `mustReturn`, if it returns no row.
   */
  returning(
    table: TableModel,
    load?: Load,
    maxBytes?: number,
  ): ((database: Connection, mustReturn?: boolean) => ReturningConnection) | undefined;
  /** Whether this is the error of a write that undid itself, and is to be made in a transaction. */
  isUndone(error: unknown): boolean;
}
