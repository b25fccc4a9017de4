import { Cancellation } from '../../database/cancellation.ts';
import type { Connection, Driver, Tuple } from '../../database/driver.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import { sizesOf } from '../../postgres/driver/table-sizes.ts';
import type { LoweredLoad } from '../../postgres/lower/load.ts';
import { RequestDatabase } from './request-database.ts';

/** One request's calls of a load, and where its answer goes. */
interface Share {
  readonly database: RequestDatabase;
  readonly calls: readonly Call[];
  readonly resolve: (answer: Tuple[][]) => void;
  readonly reject: (error: unknown) => void;
}

/** Past this, another connection would do better than a longer statement. */
const MOST_REQUESTS = 100;

/** The loads that have calls waiting. A weak map would keep each plan alive until a full collection. */
type Waiting = Map<LoweredLoad, Share[]>;

const waitingOn = new WeakMap<Driver, Waiting>();

/**
 * Lets the key lookups of different requests on this database share a statement. What runs in a
 * transaction or a snapshot, or under a request's settings, shares nothing.
 */
export function shareLookups(driver: Driver): void {
  waitingOn.set(driver, new Map());
}

/** Runs a load for one request's calls, with other requests' where that is allowed. */
export function runLoad(
  database: Connection,
  load: LoweredLoad,
  calls: readonly Call[],
): Promise<Tuple[][]> {
  if (!(database instanceof RequestDatabase) || database.settings) return load.run(database, calls);
  const waiting = load.isLookup && waitingOn.get(database.driver);
  if (!waiting) return load.run(database, calls, sizesOf(database.driver));
  return new Promise((resolve, reject) => {
    const share = { database, calls, resolve, reject };
    const shares = waiting.get(load);
    if (shares) return void shares.push(share);
    waiting.set(load, [share]);
    // It runs once this turn of the event loop has read all that had arrived.
    setImmediate(send, load, waiting);
  });
}

function send(load: LoweredLoad, waiting: Waiting): void {
  const shares = waiting.get(load) as Share[];
  waiting.delete(load);
  if (shares.length === 1) {
    runAlone(load, shares[0] as Share);
    return;
  }
  const groups = new Map<unknown, Share[]>();
  for (const share of shares) {
    const key = load.sharingKey(share.calls) ?? share;
    const group = groups.get(key) ?? [];
    if (group.length === 0) groups.set(key, group);
    if (group.push(share) === MOST_REQUESTS) runTogether(load, group.splice(0));
  }
  for (const group of groups.values()) runTogether(load, group);
}

function runAlone(load: LoweredLoad, { database, calls, resolve, reject }: Share): void {
  load.run(database, calls).then(resolve, reject);
}

function runTogether(load: LoweredLoad, shares: readonly Share[]): void {
  // One request's value may have failed the statement, so each tries again by itself.
  const separate = (): void => {
    for (const share of shares) runAlone(load, share);
  };
  if (shares.length <= 1) {
    separate();
    return;
  }
  const all: Call[] = [];
  for (const { calls } of shares) for (const call of calls) all.push(call);
  load.runShared(untilAllLeave(shares), all).then((answers) => {
    let start = 0;
    for (const { calls, resolve } of shares) {
      resolve(answers.slice(start, start + calls.length));
      start += calls.length;
    }
  }, separate);
}

/** The database for a shared statement, which is cancelled only when every request has been. */
function untilAllLeave(shares: readonly Share[]): Connection {
  const joint = new Cancellation();
  let staying = shares.length;
  const leave = (reason: Error): void => {
    if (--staying === 0) joint.cancel(reason);
  };
  for (const { database } of shares) {
    const { cancellation } = database;
    if (cancellation?.reason) leave(cancellation.reason);
    else cancellation?.listen(leave);
  }
  return new RequestDatabase((shares[0] as Share).database.driver, joint);
}
