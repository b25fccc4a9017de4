import type { TableModel } from '../low/model.ts';
import type { Connection } from './driver.ts';

/**
 * A way for live queries to hear of changes: `replicationFeed(…)` from `bilevel/replication`, or
 * `redisFeed(…)` from `bilevel/redis`. Its members are not for applications to call or implement.
 */
export type LiveFeed = RowFeed | NoticeFeed;

export interface FeedLogger {
  error(message: string, error: unknown): void;
  warn(message: string): void;
}

/** Tells of the rows that change in one database, whoever writes them. */
export interface RowFeed {
  readonly kind: 'rows';
  /** The database's name in the service. The main one has none. */
  readonly database: string | undefined;
  /**
   * Called when the first live query starts. What it gives is called when the last has ended, and the
   * consumer then hears nothing more. It never throws: a feed logs its faults, and recovers by itself.
   */
  follow(consumer: FeedConsumer): () => void;
}

/** The service, as a row feed sees it. One feed may have several. */
export interface FeedConsumer {
  /** The low graph's tables and views in the feed's database. */
  readonly tables: readonly TableModel[];
  /** The primary that live queries read, with no request's role or settings. */
  readonly connection: Connection;
  readonly logger: FeedLogger;
  /**
   * Says what the feed will tell of from now on, or with undefined that it is down, as it is at first.
   * Live queries run again if they read a table whose entry is not the same object as before.
   */
  cover(coverage: Coverage | undefined): void;
  /**
   * Tells of committed changes, once every later statement on `connection` is sure to see them. The list
   * is empty if they were to tables that none of `tables` is known to depend on.
   */
  change(changes: readonly TableChange[]): void;
}

/** By the tables' names in the low graph. It has all of a consumer's. */
export type Coverage = ReadonlyMap<string, TableCoverage>;

export interface TableCoverage {
  /** Why the table may change unannounced, as a clause for the log. Undefined if it cannot. */
  readonly gap: string | undefined;
  /** The same, for a request whose own `search_path` may find a table of this name in any schema. */
  readonly gapOnAnyPath: string | undefined;
  /** Whether its view or policy calls a function, which may read any table. It then has a gap too. */
  readonly readsAnyTable: boolean;
  /**
   * The declared columns whose values are equal just when their texts are, in the database and as
   * `String(value)` of the canonical value: integers, UUIDs and plain text. A view has none.
   */
  readonly columns: ReadonlySet<string>;
  /** Those of `columns` that the `before` of each update and delete has. */
  readonly identity: readonly string[];
}

export interface TableChange {
  /** Its name in the low graph. */
  readonly table: string;
  /** Undefined if any row may have changed. */
  readonly rows: readonly RowChange[] | undefined;
}

export interface RowChange {
  /** Undefined for an insert. */
  readonly before: RowImage | undefined;
  /** Undefined for a delete. */
  readonly after: RowImage | undefined;
  /** The columns that an update is known to have left alone, if only a change to a column can show. */
  readonly unchanged?: ReadonlySet<string> | undefined;
}

/** Some of a row's `columns`, each as its `shortText`. One that is left out is not known. */
export type RowImage = ReadonlyMap<string, string | null>;

const MAX_TEXT = 100;

/** Enough of a text to find its row by. Two that are taken for one only wake more. A decoder may drop a byte-order mark. */
export function shortText(text: string): string {
  const own = text.replace(/^\uFEFF+/, '');
  // A slice would keep the whole text alive.
  return text.length > MAX_TEXT ? [...own.slice(0, MAX_TEXT)].join('') : own;
}

/** Carries notices between the instances of a service. A notice is text that the service has written. */
export interface NoticeFeed {
  readonly kind: 'notices';
  /** Rejects if the notice may not have been sent. */
  publish(notice: string): Promise<void>;
  /**
   * Like `follow`. It hears its own notices too. `hear` is given undefined each time that listening
   * starts or resumes, since notices may have been missed until then.
   */
  listen(hear: (notice: string | undefined) => void, logger: FeedLogger): () => void;
}
