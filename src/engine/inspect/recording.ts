import type { Database, Statement, Transaction } from '../../database/driver.ts';
import type { Fields } from '../../types/type.ts';
import type { Context } from '../admit/context.ts';
import type { Runtime } from '../request/executor.ts';
import type { StatementReport } from './reports.ts';

/**
 * A recording rides in its request's context. The request then takes the same path as any other,
 * through whatever wraps the service, and the others pay only for reading this key.
 */
const RECORDING = Symbol('recording');

type Carrier = { readonly [RECORDING]?: Recording } | null | undefined;
type Entry = { -readonly [Key in keyof StatementReport]: StatementReport[Key] };

/** The statements of one request, in the order in which they started. */
export class Recording {
  readonly statements: Entry[] = [];
  readonly #started = performance.now();

  get elapsed(): number {
    return performance.now() - this.#started;
  }

  /** A context like the given one, whose request is recorded here. */
  carriedBy(given: unknown, declared: Fields): unknown {
    const context = given as Context | null | undefined;
    // Spreading alone would miss a class's getters.
    const values = Object.keys(declared).map((name) => [name, context?.[name]]);
    return { ...context, ...Object.fromEntries(values), [RECORDING]: this };
  }

  /** It is another object than the database, so it shares no lookups with other requests. */
  watch(database: Database, name: string | null): Database {
    const inTransaction = (own: Transaction): Transaction => ({
      ...own,
      run: (...args) => this.#time(name, args[0], () => own.run(...args), lengthOf),
      query: (...args) =>
        this.#time(
          name,
          args[0],
          () => own.query(...args),
          ({ rows, count }) => Math.max(rows.length, count),
        ),
    });
    return {
      ...database,
      run: (...args) => this.#time(name, args[0], () => database.run(...args), lengthOf),
      transaction: (work, ...rest) =>
        database.transaction((own) => work(inTransaction(own)), ...rest),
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

function lengthOf(rows: readonly unknown[]): number {
  return rows.length;
}

/** Passes a recording on from the context that was given to the one that was accepted. */
export function keepingRecordings(accept: Runtime['acceptContext']): Runtime['acceptContext'] {
  return (given, ...rest) => {
    const context = accept(given, ...rest);
    const value = (given as Carrier)?.[RECORDING];
    return value ? Object.defineProperty(context, RECORDING, { value }) : context;
  };
}

/** Gives a recorded request databases that report to its recording. */
export function withRecordings(databasesFor: Runtime['databasesFor']): Runtime['databasesFor'] {
  return (context, ...rest) => {
    const databases = databasesFor(context, ...rest);
    const recording = (context as Carrier)?.[RECORDING];
    if (!recording) return databases;
    return (name) => {
      const database = databases(name);
      // A graph of sources alone has none.
      return database && recording.watch(database, name ?? null);
    };
  };
}
