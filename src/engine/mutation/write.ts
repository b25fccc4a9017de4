import type { Transaction } from '../../database/driver.ts';
import type { RequestValues } from '../../expr/term/term.ts';
import type { Writing } from '../../high/mutation/model.ts';
import type { LowModel } from '../../low/model.ts';
import { kyselyOn } from '../../postgres/write/kysely.ts';
import type { Connections } from '../load/load.ts';

/** Where a write runs. */
export interface Venue {
  readonly low: LowModel;
  readonly database: string | undefined;
  /** The connections that its reads go to. */
  readonly connections: Connections;
}

/** A write under way in a transaction. */
export class Running implements Writing {
  readonly request: RequestValues;
  readonly transaction: Transaction;
  readonly venue: Venue;
  #db: unknown;

  constructor(request: RequestValues, transaction: Transaction, venue: Venue) {
    this.request = request;
    this.transaction = transaction;
    this.venue = venue;
  }

  /** Made on first use, as most generated mutations have none for it. */
  get db(): unknown {
    const { low, database } = this.venue;
    this.#db ??= kyselyOn(
      this.transaction,
      [...low.tables.values()].filter(
        ({ store }) => store.kind === 'sql' && store.database === database,
      ),
    );
    return this.#db;
  }
}
