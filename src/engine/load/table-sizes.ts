import type { Dialect } from '../../database/dialect.ts';
import type { Driver } from '../../database/driver.ts';
import type { TableModel } from '../../low/model.ts';

/** How long an estimate is believed. It is asked for again after half of that. */
const FRESH_MS = 20_000;

interface Estimate {
  rows: number;
  /** Infinity while the question is open. */
  askedAt: number;
  knownAt: number;
}

/** About how many rows a database's tables have. No request waits to learn it. */
export class TableSizes {
  readonly #driver: Driver;
  readonly #dialect: Dialect;
  readonly #known = new Map<TableModel, Estimate>();

  constructor(driver: Driver, dialect: Dialect) {
    this.#driver = driver;
    this.#dialect = dialect;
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
      estimate.rows = (await this.#dialect.estimateRows?.(this.#driver, table)) ?? Infinity;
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
