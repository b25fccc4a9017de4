import type { Tuple } from '../low/query.ts';
import type { Dialect } from './dialect.ts';
import type { Driver, ParameterValues, RunOptions, Statement, Transaction } from './driver.ts';
import { DatabaseFault } from './fault.ts';

/** How long a replica that failed is left alone. */
const REST_MS = 5000;

/** A replica, for which the primary stands in. It is given only reads, which are safe to repeat. */
export class Replica implements Driver {
  readonly #own: Driver;
  readonly #primary: Driver;
  readonly #dialect: Dialect;
  readonly #report: (fault: DatabaseFault) => void;
  #restsUntil = 0;

  constructor(
    own: Driver,
    primary: Driver,
    dialect: Dialect,
    report: (fault: DatabaseFault) => void,
  ) {
    this.#own = own;
    this.#primary = primary;
    this.#dialect = dialect;
    this.#report = report;
  }

  get isResting(): boolean {
    return performance.now() < this.#restsUntil;
  }

  get waiting(): number {
    return this.#own.waiting;
  }

  async run(statement: Statement, values: ParameterValues, options?: RunOptions): Promise<Tuple[]> {
    try {
      if (!this.isResting) return await this.#own.run(statement, values, options);
    } catch (error) {
      if (!this.#noteFailure(error) && !this.#dialect.isReplicaConflict(error)) throw error;
    }
    return this.#primary.run(statement, values, options);
  }

  /** Once `work` has begun it stays where it is, as a snapshot cannot move. */
  async transaction<Result>(
    work: (connection: Transaction) => Promise<Result>,
    options?: RunOptions,
  ): Promise<Result> {
    let hasBegun = false;
    try {
      return await this.#own.transaction((connection) => {
        hasBegun = true;
        return work(connection);
      }, options);
    } catch (error) {
      if (!this.#noteFailure(error) || hasBegun) throw error;
    }
    return this.#primary.transaction(work, options);
  }

  #noteFailure(error: unknown): boolean {
    if (!(error instanceof DatabaseFault) || error.kind === 'timeout') return false;
    if (!this.isResting) this.#report(error);
    this.#restsUntil = performance.now() + REST_MS;
    return true;
  }
}

/** The replica with the shortest queue, taking equals in turn. Undefined if all are resting. */
export function replicaChooser<Choice extends { readonly driver: Replica }>(
  replicas: readonly Choice[],
): () => Choice | undefined {
  let turn = 0;
  return () => {
    turn = (turn + 1) % replicas.length;
    let best: Choice | undefined;
    for (let step = 0; step < replicas.length; step++) {
      const replica = replicas[(turn + step) % replicas.length] as Choice;
      const { isResting, waiting } = replica.driver;
      if (!isResting && (!best || waiting < best.driver.waiting)) best = replica;
    }
    return best;
  };
}
