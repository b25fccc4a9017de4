import type { Database, Statement, TextResult, Transaction } from '../../database/driver.ts';
import type { StatementReport } from './reports.ts';

/**
 * The key of a recording in a `GraphQLRequest`. The request then takes the same path as any other,
 * through a wrapper of the service too, if that passes the request on or spreads it.
 */
export const RECORDING: unique symbol = Symbol('recording');

export function recordingOf(request: object | undefined): Recording | undefined {
  return (request as { [RECORDING]?: Recording } | undefined)?.[RECORDING];
}

type Named = (name: string | undefined) => Database;
type Entry = { -readonly [Key in keyof StatementReport]: StatementReport[Key] };

/** The statements of one request, in the order in which they started. */
export class Recording {
  readonly statements: Entry[] = [];
  readonly #started = performance.now();

  get elapsed(): number {
    return performance.now() - this.#started;
  }

  /** Databases that report here. They are no plain connections, so they share no lookups. */
  watch(databases: Named): Named {
    // A graph of sources alone has none.
    return (name) => databases(name) && this.#watch(databases(name), name ?? null);
  }

  #watch(database: Database, name: string | null): Database {
    const inTransaction = (own: Transaction): Transaction => ({
      run: (...args) => this.#time(name, args[0], () => own.run(...args), lengthOf),
      query: (...args) => this.#time(name, args[0], () => own.query(...args), countOf),
    });
    return {
      run: (...args) => this.#time(name, args[0], () => database.run(...args), lengthOf),
      transaction: (work, options) =>
        database.transaction((own) => work(inTransaction(own)), options),
    };
  }

  async #time<Result>(
    database: string | null,
    { text }: Statement,
    run: () => Promise<Result>,
    count: (result: Result) => number,
  ): Promise<Result> {
    const entry: Entry = { text, database, rows: null, start: this.elapsed, duration: 0 };
    this.statements.push(entry);
    try {
      const result = await run();
      entry.rows = count(result);
      return result;
    } finally {
      entry.duration = this.elapsed - entry.start;
    }
  }
}

const lengthOf = (rows: readonly unknown[]): number => rows.length;
const countOf = ({ rows, count }: TextResult): number => Math.max(rows.length, count);
