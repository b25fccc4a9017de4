import type { Cancellation } from '../../database/cancellation.ts';
import type { Dialect } from '../../database/dialect.ts';
import type { Connection, RunOptions } from '../../database/driver.ts';
import type { TableStorage } from '../../database/storage.ts';
import type { SqlStore, TableModel } from '../../low/model.ts';
import type { KnownTraits } from '../known-traits.ts';

const UNKNOWN: TableStorage = { version: '', isComputed: false, columns: new Map() };

type SessionIn = (database: string | undefined) => Pick<RunOptions, 'settings'>;

type KnownStorage = KnownTraits<TableStorage>;

/** How tables are stored, under one query's role and search path. */
export class RequestStorage {
  readonly #known: KnownStorage;
  readonly #request: Cancellation;
  readonly #sessionIn: SessionIn;
  readonly #holdsConnection: boolean;

  constructor(
    known: KnownStorage,
    request: Cancellation,
    sessionIn: SessionIn,
    holdsConnection: boolean,
  ) {
    this.#holdsConnection = holdsConnection;
    this.#known = known;
    this.#request = request;
    this.#sessionIn = sessionIn;
  }

  /** A query can do without the answer, so a catalogue that fails says nothing. */
  of(
    table: TableModel,
    dialect: Dialect,
    connection: Connection,
  ): TableStorage | Promise<TableStorage> {
    const { settings } = this.#sessionIn((table.store as SqlStore).database);
    const known = this.#known.get(table, settings);
    if (known) return known;
    const ask = async (): Promise<TableStorage> => {
      const found = await dialect.storageOf?.(connection, table).catch(() => undefined);
      this.#request.throwIfCancelled();
      this.#known.set(table, settings, found ?? UNKNOWN);
      return found ?? UNKNOWN;
    };
    return this.#holdsConnection ? ask() : this.#known.together(table, settings, ask);
  }
}
