import {
  type Follower,
  ISOLATION_LEVELS,
  type ParameterValues,
  type RunOptions,
  type TextResult,
  type Transaction,
  type TransactionStatement,
} from '../../database/driver.ts';
import type { Meter } from '../../database/meter.ts';
import { abortedError, lend } from '../../database/transaction.ts';
import type { Tuple } from '../../low/query.ts';
import { AnswersAhead } from './answers-ahead.ts';
import { type Batch, type BatchItem, command } from './batch.ts';
import { JIT_OFF_IN_TRANSACTION } from './jit.ts';
import type { Lease } from './lease.ts';
import { mayBeStale } from './prepared.ts';
import { RoundTrip, UNDO } from './round-trip.ts';
import { RESTORE, SAVE, SNAPSHOT_MODE, settingItems } from './session.ts';

const BEGIN = command('begin');
const BEGIN_SNAPSHOT = command(`begin ${SNAPSHOT_MODE}`);
const BEGIN_AT = new Map<unknown, BatchItem>(
  ISOLATION_LEVELS.map((level) => [level, command(`begin isolation level ${level}`)]),
);
const COMMIT = command('commit');

/** A transaction on a leased connection. BEGIN and the settings go with its first statement. */
export class PoolTransaction implements Transaction {
  readonly #lease: Lease;
  readonly #prepare: boolean;
  readonly #isSnapshot: boolean;
  readonly #opening: readonly BatchItem[];
  readonly #meter: Meter | undefined;
  readonly #ahead = new AnswersAhead();
  #hasBegun = false;
  /** What the last statement has left to do ahead of the next. */
  #owed: readonly BatchItem[] = [];
  /** The failure of the opening. Whatever followed might run with no transaction, or no role. */
  #unopened: Error | undefined;

  constructor(lease: Lease, prepare: boolean, options: RunOptions = {}) {
    const { settings, meter, isolation, isSnapshot = false } = options;
    this.#meter = meter;
    this.#lease = lease;
    this.#prepare = prepare;
    this.#isSnapshot = isSnapshot;
    const rest = [JIT_OFF_IN_TRANSACTION, ...settingItems(settings)];
    const begin = BEGIN_AT.get(isolation) ?? BEGIN;
    this.#opening = isSnapshot ? [BEGIN_SNAPSHOT, ...rest, SAVE] : [begin, ...rest];
  }

  /** Runs `work`, ends the transaction, and releases the lease. */
  async around<Result>(work: (connection: Transaction) => Promise<Result>): Promise<Result> {
    let isOpen = true;
    try {
      const result = await lend(this, work, this.#meter);
      if (this.#hasBegun && !this.#isSnapshot) {
        // Savepoints end with the transaction, so all that may be owed is to undo a follower that failed.
        const items = this.#owed.includes(UNDO) ? [UNDO, COMMIT] : [COMMIT];
        const [error, { tag }] = await this.#send(items, false);
        if (error) throw error;
        isOpen = false;
        if (tag !== 'COMMIT' || this.#unopened) throw abortedError();
      }
      return result;
    } finally {
      if (isOpen && this.#hasBegun) await new Promise<void>((done) => this.#lease.rollBack(done));
      else this.#lease.release();
    }
  }

  async run(
    statement: TransactionStatement,
    values: ParameterValues,
    followers: readonly Follower[] = [],
  ): Promise<Tuple[]> {
    const known = this.#ahead.take(statement, values);
    if (Array.isArray(known)) return known;
    if (known) {
      // It was wanted after all, so its failure stands, and the transaction stays aborted.
      this.#owed = [];
      throw known;
    }
    const mayPrepare = this.#isSnapshot || !this.#hasBegun || statement.isRead === true;
    const own = this.#lease.takesBatches && !this.#isSnapshot ? followers : [];
    return (await this.#execute({ statement, values, mayPrepare }, own, false)).rows;
  }

  async query(statement: TransactionStatement, values: ParameterValues): Promise<TextResult> {
    if (statement.mayWait && this.#lease.takesBatches) {
      this.#owed = [...this.#owed, command(statement.text)];
      return { columns: [], rows: [], count: 0 };
    }
    const item = { statement, values, mayPrepare: false };
    const { fields, rows, tag } = await this.#execute(item, [], true);
    const columns = fields.map(({ name, dataTypeID }) => ({ name, typeId: dataTypeID }));
    return { columns, rows: rows as TextResult['rows'], count: Number(/\d+$/.exec(tag) ?? 0) };
  }

  async #execute(
    given: BatchItem,
    followers: readonly Follower[],
    isText: boolean,
  ): Promise<Pick<Batch, 'fields' | 'rows' | 'tag'>> {
    if (this.#unopened) throw this.#unopened;
    const trip = this.#tripFor(given, followers);
    this.#hasBegun = true;
    this.#ahead.expire(given.statement);

    let [error, batch] = await this.#send([...trip.before, ...trip.body], isText);
    let results = resultsOf(batch, error);
    const retry = error && batch.reused && mayBeStale(error) ? trip.retryAfter(batch) : undefined;
    if (retry) {
      [error, batch] = await this.#send(retry.items, isText, error);
      results = [...(retry.keepsResults ? results : []), ...resultsOf(batch, error)];
    }

    if (results.length < trip.required) {
      this.#noteFailure(trip, batch, error);
      throw error;
    }
    this.#ahead.keep(followers, results, error);
    this.#owed = trip.owedAfter(error);
    return { fields: batch.fields, rows: results[0] as unknown[][], tag: batch.tag };
  }

  #tripFor(item: BatchItem, followers: readonly Follower[]): RoundTrip {
    const isFirst = !this.#hasBegun;
    return new RoundTrip(item, followers, {
      isFirst,
      isSnapshot: this.#isSnapshot,
      prepare: this.#prepare,
      takesBatches: this.#lease.takesBatches,
      pending: isFirst ? [...this.#opening, ...this.#owed] : this.#owed,
    });
  }

  #noteFailure({ isFirst }: RoundTrip, batch: Batch, error: Error | undefined): void {
    this.#owed = this.#isSnapshot ? [RESTORE] : [];
    this.#ahead.clear();
    const opened = batch.items.indexOf(this.#opening.at(-1) as BatchItem);
    if (isFirst && batch.completed <= opened) this.#unopened = error;
  }

  #send(
    items: readonly BatchItem[],
    isText: boolean,
    stale?: Error,
  ): Promise<[Error | undefined, Batch]> {
    return new Promise((resolve) => {
      const done = (error: Error | undefined, batch: Batch): void => resolve([error, batch]);
      if (stale) this.#lease.resend(items, isText, stale, done);
      else this.#lease.send(items, this.#prepare, isText, done);
    });
  }
}

/** The rows of each answered item that succeeded. */
function resultsOf(batch: Batch, error: Error | undefined): Tuple[][] {
  const { items, earlier = [], rows, failedAt = 0 } = batch;
  return (error ? items.slice(0, failedAt) : items).flatMap(({ isAnswered }, at) =>
    isAnswered ? [earlier[at] ?? rows] : [],
  );
}
