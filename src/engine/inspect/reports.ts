// What the console's page is sent. The page imports these types, so they depend on nothing.

/** One statement that a request ran. Its parameters are left out: any may come from the context. */
export interface StatementReport {
  readonly text: string;
  /** Null for the main database. */
  readonly database: string | null;
  /** The rows that it gave or wrote. Null if it failed, or had not ended with the request. */
  readonly rows: number | null;
  /** Milliseconds from the request's start. */
  readonly start: number;
  /** Milliseconds, with any wait for a connection. */
  readonly duration: number;
}

export interface SelectedField {
  /** As `Album.title`. */
  readonly field: string;
  /** Null for a field that the library writes, such as a connection's `edges`. */
  readonly expression: string | null;
  /** What it does in the process. */
  readonly steps: readonly string[];
}

/** What one request did. */
export interface PlanReport {
  readonly fields: readonly SelectedField[];
  readonly lowQuery: string;
  readonly statements: readonly StatementReport[];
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

/** What one result of a subscription did, and why. One that failed as a whole has no plan. */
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
