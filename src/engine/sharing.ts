import type { HighModel } from '../high/model.ts';
import { isInProcess } from './cache/store.ts';
import { isPerRequest } from './load/request-pools.ts';
import type { EngineOptions } from './options.ts';
import { isGlobalScope, isWorkers, sameRequestTest } from './workers.ts';

/** Something of a service's that holds a socket or a timer from one request to the next. */
interface Shared {
  readonly what: string;
  readonly fix: string;
}

/** How far a service's requests may depend on one another. */
export interface Sharing {
  /** Whether no request may wait for a promise or a timer of another's. */
  readonly isIsolated: boolean;
  /** Throws if what the service shares is out of the current request's reach. */
  readonly checkReach: (() => void) | undefined;
}

/** Throws if the service would share something between requests that cannot. */
export function sharingOf(options: EngineOptions, model: HighModel): Sharing {
  const clients = [options.database, ...Object.values(options.databases ?? {})];
  const hasOwnPools = clients.some(isPerRequest);
  if (!hasOwnPools && !isWorkers) return { isIsolated: false, checkReach: undefined };
  const shared = firstShared(options, model);
  if (!shared) return { isIsolated: true, checkReach: undefined };
  const { what, fix } = shared;
  if (hasOwnPools) {
    throw new TypeError(
      `createService: with a perRequest database, requests cannot share ${what}. ${fix}`,
    );
  }
  const problem = `on Cloudflare Workers, requests cannot share ${what}. ${fix}`;
  if (isGlobalScope()) throw new TypeError(`createService: ${problem}`);
  // A service may be made for one request, or in a Durable Object, whose requests do share.
  const isSame = sameRequestTest();
  const checkReach = (): void => {
    if (!isSame()) throw new TypeError(`This service was made in another request, and ${problem}`);
  };
  return { isIsolated: false, checkReach };
}

function firstShared(options: EngineOptions, { subscription }: HighModel): Shared | undefined {
  const { database, databases = {}, replicas, cache, live } = options;
  const named = Object.entries(databases).map(([name, own]) => [`databases.${name}`, own] as const);
  const [label] =
    [['database', database] as const, ...named].find(
      ([, client]) => client !== undefined && !isPerRequest(client),
    ) ?? [];
  if (label) {
    return { what: 'a pool', fix: `Make ${label} { perRequest: () => new pg.Pool(…) }.` };
  }
  if (replicas?.length) return { what: 'replicas', fix: 'Leave replicas out.' };
  if (cache && !isInProcess(cache.store)) {
    return { what: 'a remote cache store', fix: 'Use memoryStore(), or leave cache out.' };
  }
  if (live?.feeds?.length) return { what: 'a feed', fix: 'Leave live.feeds out.' };
  const field = [...(subscription?.root.fields.keys() ?? [])].find(
    (name) => !subscription?.events.has(name),
  );
  if (field === undefined) return undefined;
  return {
    what: `the runs of a live query, such as Subscription.${field}`,
    fix: 'Leave live queries out of this graph, and serve them where a pool can be shared.',
  };
}
