import type { Dialect } from '../../database/dialect.ts';
import type { Database } from '../../database/driver.ts';
import { EVERYTHING, tagsOf } from '../cache/tags.ts';
import type { Runtime } from '../runtime.ts';

/** The database, with each transaction telling the cache and live queries what it wrote, before its caller hears. */
export function announcing(
  database: Database,
  dialect: Dialect,
  { cache, announcer }: Runtime,
): Database {
  if (!cache && !announcer.isInUse) return database;
  return {
    run: (statement, values) => database.run(statement, values),
    transaction: async (work, options) => {
      let tags: readonly string[] = [];
      try {
        return await database.transaction(async (transaction) => {
          const result = await work(transaction);
          // If nobody needs the names now, a subscriber may still come before the commit.
          const isAsked = cache || announcer.needsTables;
          tags = isAsked ? tagsOf(await dialect.tablesWritten?.(transaction)) : [EVERYTHING];
          return result;
        }, options);
      } finally {
        // A commit that seems to fail may have been made. And one that is made stands, whatever
        // becomes of this: the store logs a failure, and makes up for it.
        await cache?.store.invalidate(tags).catch(() => {});
        announcer.announce({ kind: 'mutation', tags });
      }
    },
  };
}
