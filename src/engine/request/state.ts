import { Cancellation } from '../../database/cancellation.ts';
import type { RequestValues } from '../../expr/term/term.ts';
import { ClientError } from '../../types/client-error.ts';
import { Budget, NO_LIMITS } from '../limits/budget.ts';
import type { Limits } from '../limits/limits.ts';
import type { StatementQueue } from '../limits/statements.ts';
import type { RequestHooks } from './hooks.ts';
import type { RequestSignal } from './request.ts';

/** A request that is under way: its cancellation, what it may still spend, and who watches it. */
export class RequestState extends Cancellation {
  readonly limits: Limits;
  readonly signal: RequestSignal | undefined;
  readonly startedAt: number;
  /** One for all the payloads of a mutation operation. */
  readonly response: Budget;
  /** The part of the response that has been met while loading. */
  readonly probed: Budget;
  /** How many loads it has started. The many requests that have few need no queue. */
  loads = 0;
  statements: StatementQueue | undefined = undefined;
  hooks: RequestHooks | undefined = undefined;
  /** Its index among the flights that are watched. */
  index = -1;

  constructor(limits: Limits, signal?: RequestSignal, startedAt = performance.now()) {
    super();
    this.limits = limits;
    this.signal = signal;
    this.startedAt = startedAt;
    this.probed = new Budget(limits);
    this.response = new Budget(limits);
  }

  /** This makes it the listener of its own signal. */
  handleEvent(): void {
    this.cancel(new ClientError('The request was cancelled.', { code: 'CANCELLED' }));
  }
}

/** The key of a request's flight in `RequestValues.known`. */
export const FLIGHT: object = {};

/** What the author runs, as a low query or on fixtures, has no limits. */
export function flightOf({ memo }: RequestValues): RequestState {
  return (memo.get(FLIGHT) as RequestState | undefined) ?? new RequestState(NO_LIMITS);
}
