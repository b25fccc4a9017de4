import type { Cancellation } from '../../database/cancellation.ts';
import type {
  Database,
  Driver,
  RunOptions,
  SessionSetting,
  Statement,
  Transaction,
  Tuple,
} from '../../database/driver.ts';

/** A database as one request uses it: under its settings, and until it is cancelled. */
export class RequestDatabase implements Database, RunOptions {
  readonly driver: Driver;
  readonly cancellation: Cancellation | undefined;
  readonly settings: readonly SessionSetting[] | undefined;

  constructor(
    driver: Driver,
    cancellation: Cancellation | undefined,
    settings?: readonly SessionSetting[],
  ) {
    this.driver = driver;
    this.cancellation = cancellation;
    this.settings = settings?.length ? settings : undefined;
  }

  run(statement: Statement, values: readonly (string | null)[]): Promise<Tuple[]> {
    return this.driver.run(statement, values, this);
  }

  transaction<Result>(work: (connection: Transaction) => Promise<Result>): Promise<Result> {
    return this.driver.transaction(work, this);
  }
}
