import { didYouMean } from '../../types/suggest.ts';
import type { Runtime } from '../runtime.ts';
import { ANY_TABLE, EVERYTHING, tagOf, tagsOf, valueTag } from './tags.ts';

/** `service.invalidate`. It drops what the cache made from some tables, and wakes their subscribers. */
export async function invalidate(
  { cache, announcer, databases, stores: { low, dialectOf } }: Runtime,
  names?: readonly string[],
): Promise<void> {
  const drop = async (tags: readonly string[]): Promise<void> => {
    try {
      await cache?.store.invalidate(tags);
    } finally {
      announcer.announce({ kind: 'invalidate', tags });
    }
  };
  if (names === undefined) return drop([EVERYTHING]);
  if (!Array.isArray(names)) {
    throw new TypeError(
      "invalidate takes an array of the low graph's tables: invalidate(['album']).",
    );
  }
  const tags = new Set<string>();
  const byDatabase = new Map<string | undefined, string[]>();
  for (const name of names) {
    const table = low.tables.get(name);
    if (!table && !low.values.has(name)) {
      const hint = didYouMean(String(name), [...low.tables.keys(), ...low.values.keys()]);
      throw new TypeError(`invalidate: the low graph has no table "${name}".${hint}`);
    }
    tags.add(table ? tagOf(table) : valueTag(name));
    if (table?.store.kind !== 'sql') continue;
    tags.add(ANY_TABLE);
    const { database, name: own } = table.store;
    byDatabase.set(database, [...(byDatabase.get(database) ?? []), own]);
  }
  if (!cache && !announcer.isInUse) return;
  // These do not wait for a connection to the database, all of which requests may have.
  const named = drop([...tags]);
  named.catch(() => {});
  const others = new Set<string>();
  for (const [database, own] of byDatabase) {
    // With no request there is no pool to ask, so any table may be affected.
    const asking = databases.isPerRequest
      ? undefined
      : dialectOf(database).tablesAffected?.(databases.primary(database), own);
    for (const tag of tagsOf(await asking?.catch(() => undefined))) {
      if (!tags.has(tag)) others.add(tag);
    }
  }
  await Promise.all([named, drop([...others])]);
}
