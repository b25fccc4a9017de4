import type { Cancellation } from '../../database/cancellation.ts';
import { Budget } from './budget.ts';
import type { Limits } from './limits.ts';

/**
 * Runs a request's statements a few at a time, so that it never takes the whole pool. It weighs what
 * each brings, as the response cannot be counted until the round is over.
 */
export class StatementQueue {
  readonly loaded: Budget;
  readonly #cancellation: Cancellation;
  readonly #waiting: (() => void)[] = [];
  #free: number;

  constructor(limits: Limits, cancellation: Cancellation) {
    this.loaded = new Budget(limits);
    this.#cancellation = cancellation;
    this.#free = limits.maxConcurrentStatements;
  }

  /** After a cancellation or an overrun, it rejects without starting the statement. */
  async run<Result>(statement: () => Promise<Result>): Promise<Result> {
    if (this.#free > 0) this.#free -= 1;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      this.#cancellation.throwIfCancelled();
      if (this.loaded.overrun) throw this.loaded.overrun;
      const result = await statement();
      this.loaded.values(cellsIn(result));
      return result;
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free += 1;
    }
  }
}

function cellsIn(value: unknown): number {
  if (!Array.isArray(value)) return 1;
  let count = 0;
  for (const item of value) count += cellsIn(item);
  return count;
}
