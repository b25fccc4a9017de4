import type { Cancellation } from '../../database/cancellation.ts';
import type {
  Connection,
  Database,
  Driver,
  ParameterValues,
  RunOptions,
  SessionSetting,
  Statement,
  Transaction,
  TransactionOptions,
} from '../../database/driver.ts';
import type { Meter } from '../../database/meter.ts';
import type { Tuple } from '../../low/query.ts';
import type { RequestState } from '../request/state.ts';
import type { SharedLookups } from './lookups.ts';
import type { TableSizes } from './table-sizes.ts';

/** A database or a replica, with what its service keeps of it between requests. */
export interface ServiceDatabase {
  readonly driver: Driver;
  readonly sizes: TableSizes | undefined;
  readonly lookups: SharedLookups | undefined;
}

/**
 * Where a request's loads go. Only a plain connection has `lookups`. One that is in a
 * transaction or a snapshot, or under a request's settings, shares nothing with other requests.
 */
export type LoadConnection = Connection & Partial<Pick<ServiceDatabase, 'lookups'>>;

/** A database as one request uses it: under its settings, and until it is cancelled. */
export class RequestDatabase implements Database, RunOptions {
  readonly driver: Driver;
  readonly cancellation: Cancellation;
  readonly meter: Meter;
  readonly settings: readonly SessionSetting[] | undefined;
  readonly lookups: SharedLookups | undefined;
  readonly sizes: TableSizes | undefined;

  constructor(own: ServiceDatabase, request: RequestState, settings?: readonly SessionSetting[]) {
    this.driver = own.driver;
    this.cancellation = request;
    this.meter = request.memory;
    this.settings = settings?.length ? settings : undefined;
    this.lookups = this.settings ? undefined : own.lookups;
    this.sizes = this.settings ? undefined : own.sizes;
  }

  run(statement: Statement, values: ParameterValues): Promise<Tuple[]> {
    return this.driver.run(statement, values, this);
  }

  transaction<Result>(
    work: (connection: Transaction) => Promise<Result>,
    options?: TransactionOptions,
  ): Promise<Result> {
    return this.driver.transaction(work, options?.isolation ? { ...this, ...options } : this);
  }
}
