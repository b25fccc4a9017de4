import type { Dialect } from '../../database/dialect.ts';
import { type IsolationLevel, strictestOf, type Transaction } from '../../database/driver.ts';

/**
 * The level for mutations that share a transaction. One that names none has the database's default,
 * which may be any, and a client must not lower that by the company that it gives it.
 */
export function sharedLevel(
  levels: readonly (IsolationLevel | undefined)[],
): IsolationLevel | undefined {
  const strictest = strictestOf(levels);
  if (!strictest || !levels.includes(undefined)) return strictest;
  return strictest === 'read committed' ? undefined : 'serializable';
}

/** Notes when another transaction gets in the way of one. A payload or an author's code may hide that. */
export class ConflictWatch {
  /** The first such error. */
  error: unknown;
  readonly #dialect: Dialect;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  note(error: unknown): void {
    if (this.#dialect.reportOf(error)?.origin === 'conflict') this.error ??= error;
  }

  watch(transaction: Transaction): Transaction {
    const noting = (error: unknown): never => {
      this.note(error);
      throw error;
    };
    return {
      run: (...args) => transaction.run(...args).catch(noting),
      query: (statement, values) => transaction.query(statement, values).catch(noting),
    };
  }
}

const FIRST_PAUSE_MS = 10;
const MAX_PAUSE_MS = 250;

/** Waits for a random time that grows with each attempt, so that the rivals do not meet again. */
export function pauseAfter(attempt: number): Promise<void> {
  const most = Math.min(FIRST_PAUSE_MS * 2 ** attempt, MAX_PAUSE_MS);
  return new Promise((resolve) => setTimeout(resolve, Math.random() * most));
}
