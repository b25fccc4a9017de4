import type { Database } from '../../database/driver.ts';
import type { LowModel } from '../../low/model.ts';
import {
  EVERYTHING,
  tagOf,
  tagsAffected,
  valueTag,
} from '../../postgres/catalogue/written-tables.ts';
import { type DatabaseClient, toDatabase } from '../../postgres/driver/connect.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { DatabaseSettings } from '../load/databases.ts';
import type { Cache } from './cache.ts';

/** `service.invalidate`. With no cache, it only checks the names. */
export function invalidator(
  cache: Cache | undefined,
  low: LowModel,
  clients: Pick<DatabaseSettings, 'database' | 'databases'>,
): (names?: readonly string[]) => Promise<void> {
  // The call is no request's, so it has no role and no settings.
  const opened = new Map<string | undefined, Database>();
  const open = (name: string | undefined): Database => {
    const client = name === undefined ? clients.database : clients.databases?.[name];
    const database = opened.get(name) ?? toDatabase(client as DatabaseClient, { prepare: false });
    opened.set(name, database);
    return database;
  };

  return async (names) => {
    if (names === undefined) return cache?.store.invalidate([EVERYTHING]);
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
      const { database, name: own } = table.store;
      byDatabase.set(database, [...(byDatabase.get(database) ?? []), own]);
    }
    if (!cache) return;
    for (const [database, own] of byDatabase) {
      // If the database cannot say what depends on them, anything may.
      const affected = await tagsAffected(open(database), own).catch(() => [EVERYTHING]);
      for (const tag of affected) tags.add(tag);
    }
    await cache.store.invalidate([...tags]);
  };
}
