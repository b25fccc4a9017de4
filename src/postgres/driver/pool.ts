import type {
  Driver,
  ParameterValues,
  RunOptions,
  Statement,
  Transaction,
} from '../../database/driver.ts';
import type { Tuple } from '../../low/query.ts';
import type { Batch, BatchItem } from './batch.ts';
import type { CallbackPool, PgPool } from './client.ts';
import { JIT_OFF, mayCompile, noteRun } from './jit.ts';
import { Lease } from './lease.ts';
import { lossless } from './lossless.ts';
import { PoolTransaction } from './pool-transaction.ts';
import { mayBeStale, type PoolKnowledge } from './prepared.ts';
import { settingItems } from './session.ts';

const knowledgeOf = new WeakMap<PgPool, PoolKnowledge>();

export function unknownPool(): PoolKnowledge {
  return { isDirect: undefined, isLossy: undefined, suffix: '' };
}

/** Runs statements on a pool. */
export class PoolDriver implements Driver {
  readonly #pool: PgPool & CallbackPool;
  readonly #prepare: boolean | undefined;
  readonly #known: PoolKnowledge;

  /** Without `prepare`, it prepares unless there is a pooler, whose sessions it cannot keep tidy. */
  constructor(pool: PgPool, prepare: boolean | undefined, known = knowledgeOf.get(pool)) {
    this.#pool = pool;
    this.#prepare = prepare;
    // The pool drops an idle connection that dies, then emits an error, fatal if nobody listens.
    if (!knowledgeOf.has(pool)) pool.on('error', () => {});
    this.#known = known ?? unknownPool();
    knowledgeOf.set(pool, this.#known);
  }

  get waiting(): number {
    return this.#pool.waitingCount ?? 0;
  }

  get size(): number {
    return this.#pool.options?.max ?? 1;
  }

  get #prepares(): boolean {
    return this.#prepare ?? this.#known.isDirect ?? false;
  }

  run(statement: Statement, values: ParameterValues, options?: RunOptions): Promise<Tuple[]> {
    return new Promise((resolve, reject) => {
      const lease = new Lease(this.#pool, this.#known, options);
      const start = (): void => {
        const own = lossless(options, this.#known.isLossy);
        if (lease.takesBatches || !own?.settings?.length) {
          this.#send(lease, { statement, values, mayPrepare: true }, own, resolve, reject);
        } else {
          const transaction = new PoolTransaction(lease, false, own);
          resolve(transaction.around((connection) => connection.run(statement, values)));
        }
      };
      lease.take(() => (lease.takesBatches ? start() : this.#probe(lease, start)), reject);
    });
  }

  transaction<Result>(
    work: (connection: Transaction) => Promise<Result>,
    options?: RunOptions,
  ): Promise<Result> {
    const lease = new Lease(this.#pool, this.#known, options);
    const taken = new Promise<void>((resolve, reject) =>
      lease.take(() => this.#probe(lease, resolve), reject),
    );
    return taken.then(() => {
      const own = lossless(options, this.#known.isLossy);
      return new PoolTransaction(lease, this.#prepares, own).around(work);
    });
  }

  /** For a pool that has not yet run `JIT_OFF`. A fault is left for what follows to meet. */
  #probe(lease: Lease, done: () => void): void {
    if (this.#known.isLossy !== undefined) {
      done();
      return;
    }
    lease.send([JIT_OFF], false, false, (_, { rows: [row] }) => {
      if (row) this.#noteBackend(lease, row);
      done();
    });
  }

  /** `row` is that of `JIT_OFF`. A pooler makes up the ID that it gives at the sign-in. */
  #noteBackend(lease: Lease, row: Tuple): void {
    this.#known.isDirect = lease.takesBatches && Number(row[1]) === lease.processId;
    this.#known.isLossy ||= row[2] !== null;
  }

  #send(
    lease: Lease,
    item: BatchItem,
    options: RunOptions | undefined,
    resolve: (rows: Tuple[]) => void,
    reject: (error: Error) => void,
    stale?: Error,
  ): void {
    const { statement } = item;
    const prepare = this.#prepares;
    const items = options?.settings?.length ? [...settingItems(options.settings), item] : [item];
    // A change of role has the server plan again, so settings may wake the compiler at any run.
    const runs = prepare && items.length === 1 ? lease.prepared.runsOf(statement) : 0;
    const isGuarded = lease.takesBatches && mayCompile(statement, runs);
    if (isGuarded) items.unshift(JIT_OFF);
    const sentAt = performance.now();
    const done = (error: Error | undefined, batch: Batch): void => {
      if (!isGuarded) noteRun(statement, performance.now() - sentAt);
      else if (batch.setupRow) this.#noteBackend(lease, batch.setupRow);
      if (error && !stale && batch.reused && mayBeStale(error)) {
        // The failure undid the whole batch, so even a write can be sent again.
        lease.prepared.invalidate(statement);
        this.#send(lease, item, options, resolve, reject, error);
      } else {
        lease.release();
        if (error) reject(error);
        else resolve(batch.rows);
      }
    };
    if (stale) lease.resend(items, false, stale, done);
    else lease.send(items, prepare, false, done);
  }
}
