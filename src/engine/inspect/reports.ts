// What the console's page is sent. The page imports these types, so they depend on nothing.

/** One statement that a request ran. Its parameters are left out: any may come from the context. */
export interface StatementReport {
  readonly text: string;
  /** Null for the main database. */
  readonly database: string | null;
  /** Why the library ran it. Null for a field's load, a write, and an author's own SQL. */
  readonly purpose: string | null;
  /** Its index in the plan's `transactions`. */
  readonly transaction: number | null;
  /** The rows that it gave or wrote. Null if it failed, or had not ended with the request. */
  readonly rows: number | null;
  readonly hasFailed: boolean;
  /** What the database said of its failure. */
  readonly reason: string | null;
  /** Whether it was rolled back, with its transaction or to a savepoint. */
  readonly isUndone: boolean;
  /** Milliseconds from the request's start. */
  readonly start: number;
  /** Milliseconds, with any wait for a connection. */
  readonly duration: number;
}

/** An error, and where it came from. */
export interface FailureReport {
  /** Its place in the response, as `albums.0.title`. */
  readonly path: string | null;
  /** The index of the statement that failed with it. */
  readonly statement: number | null;
  /** Or else the author's function that threw it, as `duration()` or `run`. */
  readonly thrower: string | null;
  /** The node that was given to `fail`, if that is what threw. */
  readonly failedWith: string | null;
  readonly reason: string | null;
  /** The author's file and line. */
  readonly place: string | null;
}

export interface TransactionReport {
  /** `open` outlasted its request, and `unknown` was cut off while it committed. */
  readonly end: 'committed' | 'rolledBack' | 'open' | 'unknown';
  readonly cause: FailureReport | null;
}

/** What the author wrote for a field. */
export interface FieldSource {
  /** Null for a field that the library writes, such as a connection's `edges`. */
  readonly expression: string | null;
  /** A mutation's functions that may run SQL of their own, as `run`. */
  readonly code: readonly string[];
}

export interface SelectedField extends FieldSource {
  /** As `Album.title`. */
  readonly field: string;
  /** What it does in the process. */
  readonly steps: readonly string[];
  /** False if the request had no object to work it out for. */
  readonly isRun: boolean;
  /** Set if its `run` threw, so that its expression, the result, had no value to start from. */
  readonly isCutShort: boolean;
  /** Whether the cache answered it for any row. */
  readonly isCached: boolean;
}

/** A column, an aggregate, or some rows with what is read of each. */
export interface LowEntryReport {
  readonly text: string;
  readonly isRun: boolean;
  readonly entries: readonly LowEntryReport[] | null;
}

/** What one request did. */
export interface PlanReport {
  readonly fields: readonly SelectedField[];
  readonly lowQuery: readonly LowEntryReport[];
  readonly statements: readonly StatementReport[];
  readonly transactions: readonly TransactionReport[];
  readonly failures: readonly FailureReport[];
  /** If not, every `reason` and `place` is null. */
  readonly showsReasons: boolean;
  /** Whether the request failed as a whole. */
  readonly hasFailed: boolean;
  readonly duration: number;
}

/** Why a subscription was run. It names no row: one that a rule hides may have woken it too. */
export interface WakeReport {
  /** `resync` is for a feed that has started, stopped or may have missed something. */
  readonly cause:
    | 'start'
    | 'mutation'
    | 'invalidate'
    | 'replication'
    | 'poll'
    | 'resync'
    | 'retry'
    | 'event';
  /** Those of its tables that are known to have changed. */
  readonly tables: readonly string[];
}

/** What one result of a subscription did, and why. One that failed before it ran has no plan. */
export interface ResultReport {
  readonly plan: PlanReport | null;
  readonly wakes: readonly WakeReport[];
}

export interface TableRead {
  readonly table: string;
  readonly columns: readonly string[];
}

export interface FieldReport {
  readonly name: string;
  readonly type: string;
  readonly expression: string | null;
  readonly reads: readonly TableRead[];
}

export interface TypeReport {
  readonly name: string;
  /** The table that it is over, if any. */
  readonly table: string | null;
  readonly fields: readonly FieldReport[];
}

export interface TableReport {
  readonly name: string;
  /** What its database or its source calls it. */
  readonly storedAs: string;
  readonly isSource: boolean;
  readonly columns: readonly {
    readonly name: string;
    readonly type: string;
    readonly isKey: boolean;
  }[];
  readonly links: readonly {
    readonly name: string;
    readonly target: string;
    readonly isMany: boolean;
  }[];
}

/** Both levels of a service's graph. */
export interface GraphReport {
  readonly types: readonly TypeReport[];
  readonly tables: readonly TableReport[];
}

export interface ConsoleField extends FieldReport, FieldSource {
  /** What a generated mutation may write. */
  readonly writes: readonly TableRead[];
  /** Set if what it reads depends on the field above it, to the one that `reads` is for. */
  readonly under: string | null;
}

export interface ConsoleType extends TypeReport {
  readonly fields: readonly ConsoleField[];
}

/** What the Graph panel shows. */
export interface ConsoleGraph extends GraphReport {
  readonly types: readonly ConsoleType[];
}
