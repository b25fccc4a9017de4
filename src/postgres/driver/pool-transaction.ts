import {
  ISOLATION_LEVELS,
  type ParameterValues,
  type RunOptions,
  type Statement,
  type TextResult,
  type Transaction,
} from '../../database/driver.ts';
import type { Meter } from '../../database/meter.ts';
import { abortedError, lend } from '../../database/transaction.ts';
import type { Tuple } from '../../low/query.ts';
import { type Batch, type BatchItem, command } from './batch.ts';
import { JIT_OFF_IN_TRANSACTION } from './jit.ts';
import type { Lease } from './lease.ts';
import { mayBeStale } from './prepared.ts';
import { RESTORE, ROLLBACK, SAVE, SNAPSHOT_MODE, settingItems } from './session.ts';

const BEGIN = command('begin');
const BEGIN_SNAPSHOT = command(`begin ${SNAPSHOT_MODE}`);
const BEGIN_AT = new Map<unknown, BatchItem>(
  ISOLATION_LEVELS.map((level) => [level, command(`begin isolation level ${level}`)]),
);
const COMMIT = command('commit');

const MARK = command('savepoint bilevel_read');
const UNDO = command('rollback to savepoint bilevel_read');
const UNMARK = command('release savepoint bilevel_read');

/**
 * A transaction on a leased connection. BEGIN and the settings go with its first statement.
 *
 * A prepared statement that proves stale aborts the transaction, so one is used only where there is
 * a way back: at the start, in a snapshot, or for a read, under a savepoint of its own. A write
 * under one would take a subtransaction's ID, which slows every other session once there are many.
 */
export class PoolTransaction implements Transaction {
  readonly #lease: Lease;
  readonly #prepare: boolean;
  readonly #isSnapshot: boolean;
  readonly #opening: readonly BatchItem[];
  readonly #meter: Meter | undefined;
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
        const [error, { tag }] = await this.#send([COMMIT], false);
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

  async run(statement: Statement, values: ParameterValues): Promise<Tuple[]> {
    const mayPrepare = this.#isSnapshot || !this.#hasBegun || statement.isRead === true;
    return (await this.#execute({ statement, values, mayPrepare }, false)).rows;
  }

  async query(statement: Statement, values: ParameterValues): Promise<TextResult> {
    const { fields, rows, tag } = await this.#execute(
      { statement, values, mayPrepare: false },
      true,
    );
    const columns = fields.map(({ name, dataTypeID }) => ({ name, typeId: dataTypeID }));
    return { columns, rows: rows as TextResult['rows'], count: Number(/\d+$/.exec(tag) ?? 0) };
  }

  async #execute(item: BatchItem, isText: boolean): Promise<Batch> {
    if (this.#unopened) throw this.#unopened;
    const isFirst = !this.#hasBegun;
    this.#hasBegun = true;
    const isMarked = !isFirst && !this.#isSnapshot && this.#prepare && item.mayPrepare;
    const before = isFirst ? this.#opening : isMarked ? [...this.#owed, MARK] : this.#owed;
    let [error, batch] = await this.#send([...before, item], isText);
    if (error && batch.reused && mayBeStale(error)) {
      const again = isFirst ? [ROLLBACK, ...before] : [isMarked ? UNDO : RESTORE];
      [error, batch] = await this.#send([...again, item], isText, error);
    }
    if (error) this.#owed = this.#isSnapshot ? [RESTORE] : [];
    else this.#owed = isMarked ? [UNMARK] : [];
    if (!error) return batch;
    if (isFirst && batch.completed < batch.items.length - 1) this.#unopened = error;
    throw error;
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
