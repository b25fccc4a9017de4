import type { TableStorage } from '../../database/storage.ts';
import { KnownTraits } from '../known-traits.ts';
import { SharedLookups } from './lookups.ts';
import { PoolShare } from './pool-share.ts';
import type { ServiceDatabase } from './request-database.ts';

type Name = string | undefined;

/** The part of each pool that subscriptions get by default. */
const DEFAULT_SHARE = 1 / 4;

/** A service's primaries as its subscriptions use them, so that no request ever waits behind those. */
export class LiveShare {
  readonly databases = new Map<Name, ServiceDatabase & { readonly driver: PoolShare }>();
  readonly storage = new KnownTraits<TableStorage>();

  constructor(primaries: ReadonlyMap<Name, ServiceDatabase>, connections: number | undefined) {
    for (const [name, { driver: whole, sizes, lookups }] of primaries) {
      const driver = new PoolShare(
        whole,
        connections ?? Math.ceil((whole.size ?? 1) * DEFAULT_SHARE),
      );
      const own = lookups && new SharedLookups(driver, { withLists: true });
      this.databases.set(name, { driver, sizes, lookups: own });
    }
  }

  get size(): number {
    return Math.max(1, ...[...this.databases.values()].map(({ driver }) => driver.size));
  }

  get isFull(): boolean {
    return [...this.databases.values()].some(({ driver }) => driver.isFull);
  }
}
