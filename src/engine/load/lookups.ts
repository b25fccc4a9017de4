import { Cancellation } from '../../database/cancellation.ts';
import type { LoweredLoad } from '../../database/dialect.ts';
import type { Driver } from '../../database/driver.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { Tuple } from '../../low/query.ts';
import { remembered } from '../../types/remembered.ts';
import { attempt } from '../attempt.ts';
import { SharedMeter } from './shared-meter.ts';
import type { SqlLoad } from './sql-load.ts';

/** One request's part in a statement for several. */
export interface SharedStatement {
  readonly sql: string;
  /**
   * The tuples for each call of all the requests. This one's start at `offset`. The first to ask sends
   * the statement, so that a tracer sees it within a request that has a part in it.
   */
  readonly answers: () => Promise<Tuple[][]>;
  readonly offset: number;
  readonly meter: SharedMeter;
  /** What hooks know it by. It leads to nothing of another request's. */
  readonly identity: object;
}

/** One request's calls of a load, until they are sent. */
interface Waiter {
  readonly calls: readonly Call[];
  readonly cancellation: Cancellation;
  readonly vet: () => Promise<void> | undefined;
  readonly resolve: (shared: SharedStatement | undefined) => void;
}

/** Past this, another connection would do better than a longer statement. */
const MAX_REQUESTS = 100;

/** Lets the key lookups of different requests on one database share a statement. */
export class SharedLookups {
  readonly #driver: Driver;
  readonly #withLists: boolean;
  /** A weak map would keep each plan alive until a full collection. */
  readonly #waiting = new Map<SqlLoad, Waiter[]>();

  constructor(driver: Driver, { withLists } = { withLists: false }) {
    this.#driver = driver;
    this.#withLists = withLists;
  }

  takes(load: SqlLoad): boolean {
    return load.mayShare(this.#withLists);
  }

  /** Resolves once the calls are joined with others', or with undefined if they are to go alone. */
  join(
    load: SqlLoad,
    calls: readonly Call[],
    cancellation: Cancellation,
    vet: Waiter['vet'],
  ): Promise<SharedStatement | undefined> {
    return new Promise((resolve) => {
      const waiter = { calls, cancellation, vet, resolve };
      const waiters = this.#waiting.get(load);
      if (waiters) return void waiters.push(waiter);
      this.#waiting.set(load, [waiter]);
      // It runs once this turn of the event loop has read all that had arrived.
      setImmediate(() => this.#flush(load));
    });
  }

  #flush(load: SqlLoad): void {
    const waiters = this.#waiting.get(load) as Waiter[];
    this.#waiting.delete(load);
    const share = (): void => this.#share(load, waiters);
    const vetting = waiters.length > 1 && waiters[0]?.vet();
    if (!vetting) share();
    else vetting.then(share, () => goAlone(waiters));
  }

  #share(load: SqlLoad, waiters: readonly Waiter[]): void {
    const groups = new Map<unknown, Waiter[]>();
    for (const waiter of waiters.length > 1 && this.takes(load) ? waiters : []) {
      // A value that cannot be sent fails again when its request runs alone.
      const key = attempt(() => load.lowered('shared').sharingKey(waiter.calls[0] as Call));
      remembered(groups, key ?? waiter, () => []).push(waiter);
    }
    for (const group of groups.values()) {
      while (group.length > 1) {
        attempt(() => this.#offer(load.lowered('shared'), group.splice(0, MAX_REQUESTS)));
      }
    }
    goAlone(waiters);
  }

  #offer(lowered: LoweredLoad, waiters: readonly Waiter[]): void {
    const all: Call[] = [];
    for (const { calls } of waiters) for (const call of calls) all.push(call);
    const { statement, values } = lowered.bind(all);
    const meter = new SharedMeter();
    const send = async (): Promise<Tuple[][]> => {
      try {
        const options = { cancellation: onceAllCancel(waiters), meter };
        return lowered.split(await this.#driver.run(statement, values, options), all);
      } catch {
        // The database's error may quote one request's value, which the others' hooks must not see.
        throw new Error('A statement shared with other requests failed.');
      } finally {
        meter.close();
      }
    };
    let sent: Promise<Tuple[][]> | undefined;
    const answers = (): Promise<Tuple[][]> => (sent ??= send());
    const identity = {};
    let offset = 0;
    for (const { calls, resolve } of waiters) {
      resolve({ sql: statement.text, answers, offset, meter, identity });
      offset += calls.length;
    }
  }
}

/** It has no effect on those that have a shared statement. */
function goAlone(waiters: readonly Waiter[]): void {
  for (const { resolve } of waiters) resolve(undefined);
}

/** A shared statement is cancelled only when every one of its requests has been. */
function onceAllCancel(waiters: readonly Waiter[]): Cancellation {
  const joint = new Cancellation();
  let staying = waiters.length;
  const leave = (reason: Error): void => {
    if (--staying === 0) joint.cancel(reason);
  };
  for (const { cancellation } of waiters) {
    if (cancellation.reason) leave(cancellation.reason);
    else cancellation.listen(leave);
  }
  return joint;
}
