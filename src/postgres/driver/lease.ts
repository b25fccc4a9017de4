import { AsyncResource } from 'node:async_hooks';
import type { Cancellation } from '../../database/cancellation.ts';
import type { RunOptions } from '../../database/driver.ts';
import { DatabaseFault } from '../../database/fault.ts';
import type { Meter } from '../../database/meter.ts';
import { Batch, type BatchItem } from './batch.ts';
import { requestCancel } from './cancel.ts';
import type { CallbackPool, PgClient } from './client.ts';
import { faultOf, isDriverTimeout, isStatementError } from './faults.ts';
import { Intake } from './intake.ts';
import { isUnknownName, type PoolKnowledge, PreparedStatements } from './prepared.ts';
import { send, takesBatches } from './send.ts';
import { ROLLBACK } from './session.ts';
import { clientProblem } from './unsupported.ts';

/**
 * The waits, in milliseconds, before each request to cancel, and last before the connection is
 * closed. Most statements end within the first, which saves their connection. The server ignores a
 * request that arrives between two messages, so one is not enough.
 */
const CANCEL_WAITS = [25, 200, 800, 1000];

const ignore = (): void => {};

// Kept by client, so that services which share a pool share its bounds too.
const preparedOn = new WeakMap<PgClient, PreparedStatements>();

type Done = (error: Error | undefined, batch: Batch) => void;

/** One use of a pool's connection, from the wait for it to its return, which a request can cut short. */
export class Lease {
  /** It outlasts the connection, which a cancelled request loses while its work may go on. */
  takesBatches = false;
  readonly #pool: CallbackPool;
  readonly #known: PoolKnowledge;
  readonly #cancellation: Cancellation | undefined;
  readonly #meter: Meter | undefined;
  /**
   * The asynchronous context of its maker. The pool calls back in that of whoever gave the connection
   * back, and a client in that of whoever opened it, so a tracer would take a statement for theirs.
   */
  readonly #scope = new AsyncResource('bilevel.lease');
  readonly #onCancel = (reason: Error): void =>
    this.#scope.runInAsyncScope(this.#stop, this, reason);
  #refuse: ((error: Error) => void) | undefined;
  #client: PgClient | undefined;
  #prepared: PreparedStatements | undefined;
  #running: Batch | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** Whether the connection must be closed, and never used again. */
  #isBroken = false;
  /** Why nothing more can be sent. */
  #fault: Error | undefined;

  constructor(pool: CallbackPool, known: PoolKnowledge, options: RunOptions | undefined) {
    this.#pool = pool;
    this.#known = known;
    this.#cancellation = options?.cancellation;
    this.#meter = options?.meter;
  }

  /** Calls one of the two, once. After `granted`, the lease must be released. */
  take(granted: () => void, refused: (error: Error) => void): void {
    const reason = this.#cancellation?.reason;
    if (reason) {
      refused(reason);
      return;
    }
    this.#refuse = refused;
    this.#cancellation?.listen(this.#onCancel);
    try {
      connect(this.#pool, (error, client) => {
        if (error) return this.#turnAway(new DatabaseFault('unreachable', error));
        const problem = clientProblem(client);
        if (problem) this.#turnAway(new TypeError(problem));
        // The pool serves its next waiter inside `release`, so a long row of these would overflow.
        if (!this.#refuse) return queueMicrotask(() => client.release(false));
        this.#refuse = undefined;
        this.#client = client;
        this.takesBatches = takesBatches(client);
        this.#prepared = preparedOn.get(client) ?? adopt(client, this.#known);
        this.#scope.runInAsyncScope(granted);
      });
    } catch (error) {
      this.#turnAway(new DatabaseFault('unreachable', error));
    }
  }

  get prepared(): PreparedStatements {
    return this.#prepared as PreparedStatements;
  }

  /** The backend's ID, as the server or a pooler gave it at the sign-in. */
  get processId(): number | undefined {
    return this.#client?.processID;
  }

  /** Sends one batch at a time. It is refused once the request is cancelled. */
  send(items: readonly BatchItem[], prepare: boolean, isText: boolean, done: Done): void {
    const batch: Batch = new Batch(items, prepare ? this.#prepared : undefined, isText, (error) => {
      this.#running = undefined;
      this.#scope.runInAsyncScope(() => done(error && this.#explain(error), batch));
    });
    const refusal = this.#cancellation?.reason ?? this.#fault;
    if (refusal) {
      done(refusal, batch);
      return;
    }
    this.#running = batch;
    batch.intake = this.#meter && new Intake(this.#meter, (reason) => this.#abandon(batch, reason));
    send(batch, this.#client as PgClient);
  }

  /** Sends items again after `stale`, an error that may have come of an outdated prepared statement. */
  resend(items: readonly BatchItem[], isText: boolean, stale: Error, done: Done): void {
    const { prepared } = this;
    for (const { statement } of items) prepared.invalidate(statement);
    const isNamed = !prepared.isPooled || isUnknownName(stale);
    this.send(items, isNamed, isText, (error, batch) => {
      // Only this proves the pooler's copy stale. A client's bad value must not have it keep another.
      if (!isNamed && !error) for (const { statement } of items) prepared.changeSuffix(statement);
      done(error, batch);
    });
  }

  /** Ends the transaction that is open, even for a cancelled request, and then the lease. */
  rollBack(done: () => void): void {
    const batch: Batch = new Batch([ROLLBACK], undefined, false, (error) => {
      this.#isBroken ||= error !== undefined || batch.tag !== 'ROLLBACK';
      this.release();
      done();
    });
    // To close a connection rolls back too.
    if (!this.#client || this.#isBroken) batch.end(undefined);
    else send(batch, this.#client);
  }

  release(): void {
    const client = this.#client;
    if (!client) return;
    this.#client = undefined;
    this.#cancellation?.unlisten(this.#onCancel);
    if (this.#timer) clearTimeout(this.#timer);
    client.release(this.#isBroken);
  }

  /** Stops an answer that is too large. To read on until the server heeds a cancel could take all of it. */
  #abandon(batch: Batch, reason: Error): void {
    const client = this.#client;
    this.#isBroken = true;
    this.#fault = reason;
    if (client) this.#requestCancel(client);
    client?.connection?.stream.destroy();
    batch.end(reason);
  }

  #explain(error: Error): Error {
    if (error === this.#fault) return this.#cancellation?.reason ?? error;
    const fault = faultOf(error);
    if (!isStatementError(error)) {
      this.#isBroken = true;
      this.#fault = fault;
      if (this.#client && isDriverTimeout(error)) this.#requestCancel(this.#client);
    }
    return this.#cancellation?.reason ?? fault;
  }

  #turnAway(error: Error): void {
    const refuse = this.#refuse;
    this.#refuse = undefined;
    this.#cancellation?.unlisten(this.#onCancel);
    refuse?.(error);
  }

  #stop(reason: Error, attempt = 0): void {
    const client = this.#client;
    if (!client) {
      this.#turnAway(reason);
      return;
    }
    this.#timer = setTimeout(() => {
      // A request to cancel may arrive at any later time, so this connection has no next user.
      this.#isBroken = true;
      const running = this.#running;
      if (running && attempt < CANCEL_WAITS.length - 1) {
        this.#requestCancel(client);
        this.#stop(reason, attempt + 1);
      } else {
        // The server does not answer, or a handler is busy elsewhere while it holds locks.
        this.release();
        running?.end(reason);
      }
    }, CANCEL_WAITS[attempt]);
  }

  #requestCancel(client: PgClient): void {
    requestCancel(client, this.#pool.options?.stream);
  }
}

/**
 * A connection keeps the callback that it was opened for as long as it lives. Ours leads to the
 * request and all its rows, so the pool gets one that lets go.
 */
function connect(pool: CallbackPool, callback: Parameters<CallbackPool['connect']>[0]): void {
  let waiting: typeof callback | undefined = callback;
  pool.connect((error, client) => {
    const own = waiting;
    waiting = undefined;
    own?.(error, client);
  });
}

function adopt(client: PgClient, known: PoolKnowledge): PreparedStatements {
  const prepared = new PreparedStatements(known);
  preparedOn.set(client, prepared);
  // A connection that dies in use fails its statement, and also emits an error.
  client.on('error', ignore);
  // PgBouncer closes the connection of a client that names a statement after one of these.
  client.connection?.on('commandComplete', ({ text }) => {
    if (text === 'DISCARD ALL' || text === 'DEALLOCATE ALL') prepared.invalidateAll();
  });
  return prepared;
}
