import type { Connection } from '../database/driver.ts';
import type { SqlStore, TableModel } from '../low/model.ts';
import { readPublication } from '../postgres/dialect.ts';
import { SetupError } from './feed-log.ts';
import { type Mapping, mappingOf } from './mapping.ts';

export interface CatalogueEvents {
  /** The mapping is replaced once this resolves. `tables` are those whose coverage differs in it. */
  changing(tables: readonly string[]): Promise<void>;
  changed(): void;
  /** Only for a read that nobody waits for. */
  failed(error: unknown): void;
}

/** The pause between reads is so many times as long as a read, so that they take 2% of one connection. */
const PAUSE_FACTOR = 50;
const MAX_PAUSE_MS = 10_000;

/** Keeps a mapping up to date. The log says nothing of DDL, so any activity in it may have been some. */
export class CatalogueWatch {
  /** It is replaced only when its coverage is. */
  mapping: Mapping = { coverage: new Map(), fingerprints: new Map(), routes: new Map() };
  readonly #connection: Connection;
  readonly #publication: string;
  readonly #tables: readonly TableModel[];
  readonly #minPauseMs: number;
  readonly #events: CatalogueEvents;
  /** That of the quickest read. Another may have waited for the pool, which says nothing of the next. */
  #durationMs = Infinity;
  #timer: NodeJS.Timeout | undefined;
  #last: Promise<void> = Promise.resolve();
  #next: Promise<void> | undefined;
  #isStopped = false;

  constructor(
    connection: Connection,
    publication: string,
    tables: readonly TableModel[],
    minPauseMs: number,
    events: CatalogueEvents,
  ) {
    this.#connection = connection;
    this.#publication = publication;
    this.#tables = tables;
    this.#minPauseMs = minPauseMs;
    this.#events = events;
  }

  /** Resolves after a read that starts later than this call. Reads never overlap. */
  read(): Promise<void> {
    this.#next ??= this.#last.then(() => {
      this.#last = this.#next as Promise<void>;
      this.#next = undefined;
      return this.#read();
    });
    return this.#next;
  }

  readSoon(): void {
    if (this.#timer || this.#isStopped) return;
    const pause = Math.min(this.#durationMs * PAUSE_FACTOR, MAX_PAUSE_MS);
    this.#timer = setTimeout(
      () => this.read().catch(this.#events.failed),
      Math.max(pause, this.#minPauseMs),
    );
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  missing(): SetupError {
    return new SetupError(
      `The database has no publication ${JSON.stringify(this.#publication)}. Make it with the SQL that "bilevel publication" prints.`,
    );
  }

  async #read(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const started = performance.now();
    const stores = this.#tables.map(({ store }) => store as SqlStore);
    const catalogue = await readPublication(this.#connection, this.#publication, stores);
    this.#durationMs = Math.min(this.#durationMs, performance.now() - started);
    if (!catalogue.publication) throw this.missing();
    // Its commit may be in the log already, and then nothing more would be heard of it.
    if (catalogue.isChanging) this.readSoon();
    const before = this.mapping;
    const after = mappingOf(this.#tables, this.#publication, catalogue, before);
    if (after === before) return;
    const differs = (name: string): boolean =>
      after.coverage.get(name) !== before.coverage.get(name);
    await this.#events.changing([...after.coverage.keys()].filter(differs));
    this.mapping = after;
    this.#events.changed();
  }
}
