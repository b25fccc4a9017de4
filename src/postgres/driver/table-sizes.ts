import type { Driver, RunOptions, Statement } from '../../database/driver.ts';
import type { TableModel } from '../../low/model.ts';
import type { Sizes } from '../lower/load.ts';
import { tableName } from '../lower/select.ts';

/** How long an estimate is believed. It is asked for again after half of that. */
const FRESH_MS = 20_000;

/** The planner's own estimate: the density at the last ANALYZE, times the size as it is now. */
const ROWS: Statement = {
  text: `select (reltuples / relpages * (pg_relation_size(oid) / current_setting('block_size')::int))::float8
  from pg_class
  where oid = to_regclass($1) and relkind = 'r' and not relhassubclass and relpages > 0 and reltuples > 0`,
};

/** The question needs a lock on the table, and has no request's deadline to end its wait. */
const IMPATIENT: RunOptions = { settings: [['lock_timeout', '50ms']] };

interface Estimate {
  rows: number;
  /** Infinity while the question is open. */
  askedAt: number;
  knownAt: number;
}

/** About how many rows a database's tables have. No request waits to learn it. */
export class TableSizes implements Sizes {
  readonly #driver: Driver;
  readonly #known = new Map<TableModel, Estimate>();

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  /** Infinity while it is not known, as for a view or a table that was never analysed. */
  rowsOf(table: TableModel): number {
    const now = performance.now();
    const known = this.#known.get(table) ?? this.#add(table);
    if (now - known.askedAt > FRESH_MS / 2) void this.#ask(table, known, now);
    return now - known.knownAt < FRESH_MS ? known.rows : Infinity;
  }

  async #ask(table: TableModel, estimate: Estimate, now: number): Promise<void> {
    estimate.askedAt = Infinity;
    try {
      const [tuple] = await this.#driver.run(ROWS, [tableName(table).text], IMPATIENT);
      estimate.rows = Number(tuple?.[0] ?? Infinity);
      estimate.knownAt = now;
    } catch {
      // The request's own statement will meet the same fault or lock.
    }
    estimate.askedAt = now;
  }

  #add(table: TableModel): Estimate {
    const estimate = { rows: Infinity, askedAt: -Infinity, knownAt: -Infinity };
    this.#known.set(table, estimate);
    return estimate;
  }
}

const sizes = new WeakMap<Driver, TableSizes>();

export function sizesOf(driver: Driver): TableSizes {
  let own = sizes.get(driver);
  if (!own) {
    own = new TableSizes(driver);
    sizes.set(driver, own);
  }
  return own;
}
