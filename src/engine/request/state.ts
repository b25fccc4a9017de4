import { Cancellation } from '../../database/cancellation.ts';
import type { RunOptions } from '../../database/driver.ts';
import { ClientError } from '../../types/client-error.ts';
import type { Recording } from '../inspect/recording.ts';
import { Allowance } from '../limits/allowance.ts';
import { Budget } from '../limits/budget.ts';
import type { Limits } from '../limits/limits.ts';
import type { StatementQueue } from '../limits/statements.ts';
import type { RequestPools } from '../load/request-pools.ts';
import type { RequestStorage } from '../load/storage.ts';
import type { TableSizes } from '../load/table-sizes.ts';
import type { RequestHooks } from './hooks.ts';
import type { RequestSignal } from './request.ts';

/** What a request's caller gives, beside the operation. */
export interface Caller {
  readonly signal?: RequestSignal | undefined;
  readonly startedAt?: number | undefined;
  readonly hooks?: RequestHooks | undefined;
  readonly recording?: Recording | undefined;
}

/**
 * A request that is under way: its cancellation, what it may still spend, and who watches it.
 * Whatever loads or writes takes it as a required value, so no path can run without its limits.
 */
export class RequestState extends Cancellation {
  readonly limits: Limits;
  readonly signal: RequestSignal | undefined;
  readonly startedAt: number;
  readonly hooks: RequestHooks | undefined;
  /** Set if the console is to show its statements. */
  readonly recording: Recording | undefined;
  /** One for all the payloads of a mutation operation. */
  readonly response: Budget;
  /** The part of the response that has been met while loading. */
  readonly probed: Budget;
  /** What it holds of the heap. */
  readonly memory: Allowance;
  /** Bounds the cache entries that it makes. They count in `response` only where they are used. */
  entries: Budget | undefined = undefined;
  /** How many loads it has started. The many requests that have few need no queue. */
  loads = 0;
  statements: StatementQueue | undefined = undefined;
  /** Only a query has it. A mutation may change its own search path, and spends no round trip on this. */
  storage: RequestStorage | undefined = undefined;
  /** Its databases outside any transaction, with its settings there and what is known of their tables' sizes. */
  databases:
    | ((
        name: string | undefined,
      ) => Pick<RunOptions, 'settings'> & { readonly sizes: TableSizes | undefined })
    | undefined = undefined;
  /** Set once it has opened databases that are `perRequest`. */
  pools: RequestPools | undefined = undefined;
  /** Gives back what it holds, once it has ended in any way. */
  release: (() => void) | undefined = undefined;
  /** Its index among the requests that `Deadlines` watches. */
  index = -1;

  constructor(limits: Limits, { signal, startedAt, hooks, recording }: Caller = {}) {
    super();
    this.limits = limits;
    this.signal = signal;
    this.startedAt = startedAt ?? performance.now();
    this.hooks = hooks;
    this.recording = recording;
    this.memory = new Allowance(limits);
    this.probed = new Budget(limits, this.memory);
    this.response = new Budget(limits, this.memory);
  }

  /** This makes it the listener of its own signal. */
  handleEvent(): void {
    this.cancel(cancelled());
  }
}

export function cancelled(): ClientError {
  return new ClientError('The request was cancelled.', { code: 'CANCELLED' });
}
