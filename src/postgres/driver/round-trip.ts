import type { Follower, TransactionStatement } from '../../database/driver.ts';
import { type Batch, type BatchItem, command } from './batch.ts';
import { RESTORE, ROLLBACK } from './session.ts';

const MARK = command('savepoint bilevel_read');
export const UNDO = command('rollback to savepoint bilevel_read');
const UNMARK = command('release savepoint bilevel_read');

/** A transaction as a round trip finds it. */
interface TransactionState {
  readonly isFirst: boolean;
  readonly isSnapshot: boolean;
  readonly prepare: boolean;
  readonly takesBatches: boolean;
  /** What must go ahead of the statement: the opening, and what the last one has left to do. */
  readonly pending: readonly BatchItem[];
}

interface Retry {
  readonly items: readonly BatchItem[];
  /** Whether it goes on from the item that failed, so that the results before that one stand. */
  readonly keepsResults: boolean;
}

/**
 * The batch for a statement of a transaction and its followers, with the savepoints around them.
 *
 * A prepared statement that proves stale aborts the transaction, so one is used only where there is
 * a way back: at the start, in a snapshot, or for a read, under a savepoint of its own. A write
 * under one would take a subtransaction's ID, which slows every other session once there are many.
 * So a write is only bound under the savepoint, which is when it proves stale, and runs after that.
 *
 * The reads among a statement's followers are under a savepoint too, in case one fails unasked.
 */
export class RoundTrip {
  readonly isFirst: boolean;
  /** It ends with the savepoint to which a stale statement goes back, if there is one. */
  readonly before: readonly BatchItem[];
  readonly body: readonly BatchItem[];
  /** How many results it must give: the statement's, and those of the followers that are not reads. */
  readonly required: number;
  readonly #isSnapshot: boolean;
  /** Whether the statement runs under a savepoint, and not only is bound under it. */
  readonly #isMarked: boolean;
  readonly #hasSavepoint: boolean;
  readonly #reads: readonly BatchItem[];

  constructor(item: BatchItem, followers: readonly Follower[], state: TransactionState) {
    const { isFirst, isSnapshot, prepare, takesBatches, pending } = state;
    const { isRead, isRepeated }: TransactionStatement = item.statement;
    const needsWayBack = !isFirst && !isSnapshot && prepare;
    const isBoundEarly = needsWayBack && !isRead && isRepeated === true && takesBatches;
    const steps = followers.filter(({ statement }) => !statement.isRead);
    this.isFirst = isFirst;
    this.required = 1 + steps.length;
    this.#isSnapshot = isSnapshot;
    this.#isMarked = needsWayBack && item.mayPrepare;
    this.#hasSavepoint = this.#isMarked || isBoundEarly;
    this.#reads = followers.slice(steps.length).map((read) => answered(read, true));
    this.before = this.#hasSavepoint ? [...pending, MARK] : pending;
    this.body = [
      ...(isBoundEarly ? [UNMARK] : []),
      { ...item, mayPrepare: item.mayPrepare || isBoundEarly, isBoundEarly, isAnswered: true },
      ...steps.map((step) => answered(step, isFirst)),
      ...(this.#reads.length > 0 ? [MARK, ...this.#reads] : []),
    ];
  }

  /** What to send once an item of its batch may have proved stale. Undefined if there is no way back. */
  retryAfter({ items, failedAt }: Batch): Retry | undefined {
    const failed = items[failedAt as number] as BatchItem;
    const read = this.#reads.indexOf(failed);
    if (read >= 0) return { items: [UNDO, ...this.#reads.slice(read)], keepsResults: true };
    const back = this.#wayBack(failedAt === this.before.length);
    return back && { items: [...back, ...this.body], keepsResults: false };
  }

  /** What brings the transaction back to where `body` starts. */
  #wayBack(failedAtStart: boolean): readonly BatchItem[] | undefined {
    if (this.isFirst) return [ROLLBACK, ...this.before];
    if (this.#hasSavepoint && failedAtStart) return [UNDO];
    return this.#isSnapshot ? [RESTORE] : undefined;
  }

  /** What it leaves to do ahead of the next statement. `error` is that of a read among its followers. */
  owedAfter(error: Error | undefined): BatchItem[] {
    return [
      ...(error ? [UNDO] : []),
      ...(this.#reads.length > 0 ? [UNMARK] : []),
      ...(this.#isMarked ? [UNMARK] : []),
    ];
  }
}

function answered({ statement, values }: Follower, mayPrepare: boolean): BatchItem {
  return { statement, values, mayPrepare, isAnswered: true };
}
