import DataLoader from 'dataloader';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { Connection, Tuple } from '../../low/database.ts';
import type { LoweredLoad } from '../../low/sql/statement.ts';

/** One request's calls of a load. */
type Share = readonly Call[];
type Answer = Tuple[][] | Error;

/** Past this, another connection would do better than a longer statement. */
const MOST_REQUESTS = 100;

const loadersOf = new WeakMap<Connection, WeakMap<LoweredLoad, DataLoader<Share, Tuple[][]>>>();

/**
 * Lets the key lookups of different requests on this database share a statement. A transaction, or a
 * database with a request's settings, is another object, so what runs there shares nothing.
 */
export function shareLookups(database: Connection): void {
  loadersOf.set(database, new WeakMap());
}

/** Runs a load for one request's calls, with other requests' where that is allowed. */
export function runLoad(
  connection: Connection,
  load: LoweredLoad,
  calls: Share,
): Promise<Tuple[][]> {
  const loaders = load.isLookup ? loadersOf.get(connection) : undefined;
  if (!loaders) return load.run(connection, calls);
  let loader = loaders.get(load);
  if (!loader) {
    // `setImmediate` runs once this turn of the event loop has read all that had arrived.
    const options = { cache: false, maxBatchSize: MOST_REQUESTS, batchScheduleFn: setImmediate };
    loader = new DataLoader((shares) => runAll(connection, load, shares), options);
    loaders.set(load, loader);
  }
  return loader.load(calls);
}

/** Gives a promise for each request, so that none waits for a statement that is not its own. */
async function runAll(
  connection: Connection,
  load: LoweredLoad,
  shares: readonly Share[],
): Promise<Answer[]> {
  const answers: Promise<Tuple[][]>[] = [];
  const groups = new Map<unknown, number[]>();
  for (const [at, share] of shares.entries()) {
    const key = shares.length === 1 ? at : (load.sharingKey(share) ?? at);
    const group = groups.get(key);
    if (group) group.push(at);
    else groups.set(key, [at]);
  }
  for (const group of groups.values()) {
    const own = runTogether(
      connection,
      load,
      group.map((at) => shares[at] as Share),
    );
    for (const [place, at] of group.entries()) answers[at] = own[place] as Promise<Tuple[][]>;
  }
  // DataLoader resolves each request's promise with its answer, and so follows a promise.
  return answers as unknown as Answer[];
}

function runTogether(
  connection: Connection,
  load: LoweredLoad,
  shares: readonly Share[],
): Promise<Tuple[][]>[] {
  if (shares.length === 1) return shares.map((share) => load.run(connection, share));
  const together = load.runShared(connection, shares.flat());
  let end = 0;
  return shares.map((share) => {
    const start = end;
    end += share.length;
    return together.then(
      (all) => all.slice(start, start + share.length),
      // One request's value may have failed the statement, so each tries again by itself.
      () => load.run(connection, share),
    );
  });
}
