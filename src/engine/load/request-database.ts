import type { Cancellation } from '../../database/cancellation.ts';
import type {
  Database,
  Driver,
  Setting,
  Statement,
  Transaction,
  Tuple,
  Use,
} from '../../database/driver.ts';

/** A database as one request uses it: under its settings, and until it is cancelled. */
export class RequestDatabase implements Database, Use {
  readonly driver: Driver;
  readonly cancellation: Cancellation | undefined;
  readonly settings: readonly Setting[] | undefined;

  constructor(
    driver: Driver,
    cancellation: Cancellation | undefined,
    settings?: readonly Setting[],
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
