import { DatabaseFault } from '../postgres/driver/faults.ts';
import type { Driver, RunOptions, Statement, Transaction, Tuple } from './driver.ts';

/** How long a replica that failed is left alone. */
const REST_MS = 5000;

/** A replica, for which the primary stands in. It is given only reads, which are safe to repeat. */
export class Replica implements Driver {
  readonly #own: Driver;
  readonly #primary: Driver;
  readonly #report: (fault: DatabaseFault) => void;
  #restsUntil = 0;

  constructor(own: Driver, primary: Driver, report: (fault: DatabaseFault) => void) {
    this.#own = own;
    this.#primary = primary;
    this.#report = report;
  }

  get isResting(): boolean {
    return performance.now() < this.#restsUntil;
  }

  get waiting(): number {
    return this.#own.waiting;
  }

  async run(
    statement: Statement,
    values: readonly (string | null)[],
    options?: RunOptions,
  ): Promise<Tuple[]> {
    try {
      if (!this.isResting) return await this.#own.run(statement, values, options);
    } catch (error) {
      if (!this.#noteFailure(error) && !isRecoveryConflict(error)) throw error;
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

/** The replica stopped the statement in order to apply the primary's changes. */
function isRecoveryConflict(error: unknown): boolean {
  return error instanceof Error && 'code' in error && error.code === '40001';
}

/** The replica with the shortest queue, taking equals in turn. Undefined if all are resting. */
export function replicaChooser(replicas: readonly Replica[]): () => Replica | undefined {
  let turn = 0;
  return () => {
    turn = (turn + 1) % replicas.length;
    let best: Replica | undefined;
    for (let step = 0; step < replicas.length; step++) {
      const replica = replicas[(turn + step) % replicas.length] as Replica;
      if (!replica.isResting && (!best || replica.waiting < best.waiting)) best = replica;
    }
    return best;
  };
}
