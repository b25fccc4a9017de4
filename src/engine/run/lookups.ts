import DataLoader from 'dataloader';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import { Cancellation } from '../../low/cancellation.ts';
import type { Connection, Driver, Tuple } from '../../low/database.ts';
import type { LoweredLoad } from '../../low/sql/statement.ts';
import { RequestDatabase } from '../request-database.ts';

/** One request's calls of a load. */
interface Share {
  readonly database: RequestDatabase;
  readonly calls: readonly Call[];
}
type Answer = Tuple[][] | Error;

/** Past this, another connection would do better than a longer statement. */
const MOST_REQUESTS = 100;

/** Those that have calls waiting. A weak map would keep each plan alive until a full collection. */
type Loaders = Map<LoweredLoad, DataLoader<Share, Tuple[][]>>;

const loadersOf = new WeakMap<Driver, Loaders>();

/**
 * Lets the key lookups of different requests on this database share a statement. What runs in a
 * transaction or a snapshot, or under a request's settings, shares nothing.
 */
export function shareLookups(driver: Driver): void {
  loadersOf.set(driver, new Map());
}

/** Runs a load for one request's calls, with other requests' where that is allowed. */
export function runLoad(
  connection: Connection,
  load: LoweredLoad,
  calls: readonly Call[],
): Promise<Tuple[][]> {
  const mayShare = load.isLookup && connection instanceof RequestDatabase && !connection.settings;
  const loaders = mayShare && loadersOf.get(connection.driver);
  if (!loaders) return load.run(connection, calls);
  let loader = loaders.get(load);
  if (!loader) {
    loader = loaderOf(load, loaders);
    loaders.set(load, loader);
  }
  return loader.load({ database: connection, calls });
}

function loaderOf(load: LoweredLoad, loaders: Loaders): DataLoader<Share, Tuple[][]> {
  // `setImmediate` runs once this turn of the event loop has read all that had arrived.
  const options = { cache: false, maxBatchSize: MOST_REQUESTS, batchScheduleFn: setImmediate };
  return new DataLoader((shares) => {
    loaders.delete(load);
    return runAll(load, shares);
  }, options);
}

/** Gives a promise for each request, so that none waits for a statement that is not its own. */
async function runAll(load: LoweredLoad, shares: readonly Share[]): Promise<Answer[]> {
  const answers: Promise<Tuple[][]>[] = [];
  const groups = new Map<unknown, number[]>();
  for (const [at, share] of shares.entries()) {
    const key = shares.length === 1 ? at : (load.sharingKey(share.calls) ?? at);
    const group = groups.get(key);
    if (group) group.push(at);
    else groups.set(key, [at]);
  }
  for (const group of groups.values()) {
    const own = runTogether(
      load,
      group.map((at) => shares[at] as Share),
    );
    for (const [place, at] of group.entries()) answers[at] = own[place] as Promise<Tuple[][]>;
  }
  // DataLoader resolves each request's promise with its answer, and so follows a promise.
  return answers as unknown as Answer[];
}

function runTogether(load: LoweredLoad, shares: readonly Share[]): Promise<Tuple[][]>[] {
  const alone = ({ database, calls }: Share): Promise<Tuple[][]> => load.run(database, calls);
  if (shares.length === 1) return shares.map(alone);
  const all: Call[] = [];
  for (const { calls } of shares) for (const call of calls) all.push(call);
  const together = load.runShared(untilAllLeave(shares), all);
  let end = 0;
  return shares.map((share) => {
    const start = end;
    end += share.calls.length;
    return together.then(
      (answers) => answers.slice(start, start + share.calls.length),
      // One request's value may have failed the statement, so each tries again by itself.
      () => alone(share),
    );
  });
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
