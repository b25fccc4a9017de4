import type {
  Driver,
  ParameterValues,
  RunOptions,
  Statement,
  Transaction,
} from '../../database/driver.ts';
import type { Tuple } from '../../low/query.ts';

/** A database of which no more than so many connections are used at a time. The rest stay free for others. */
export class PoolShare implements Driver {
  readonly size: number;
  readonly #driver: Driver;
  readonly #queue = new Set<() => void>();
  #used = 0;

  constructor(driver: Driver, size: number) {
    this.#driver = driver;
    this.size = size;
  }

  get waiting(): number {
    return this.#driver.waiting;
  }

  /** Whether some work waits for its turn here. */
  get isFull(): boolean {
    return this.#queue.size > 0;
  }

  run(statement: Statement, values: ParameterValues, options?: RunOptions): Promise<Tuple[]> {
    return this.#inTurn(() => this.#driver.run(statement, values, options), options);
  }

  transaction<Result>(
    work: (connection: Transaction) => Promise<Result>,
    options?: RunOptions,
  ): Promise<Result> {
    return this.#inTurn(() => this.#driver.transaction(work, options), options);
  }

  async #inTurn<Result>(work: () => Promise<Result>, options?: RunOptions): Promise<Result> {
    if (this.#used < this.size) this.#used += 1;
    else await new Promise<void>((resume) => this.#queue.add(resume));
    try {
      options?.cancellation?.throwIfCancelled();
      return await work();
    } finally {
      const [next] = this.#queue;
      if (next && this.#queue.delete(next)) next();
      else this.#used -= 1;
    }
  }
}
