import type { Database } from '../low/database.ts';
import type { LowModel } from '../low/model.ts';
import { type DatabaseClient, toDatabase } from '../low/postgres/connect.ts';
import { withSettings } from '../low/postgres/session.ts';
import { didYouMean } from '../types/suggest.ts';
import type { Context } from './context.ts';
import { shareLookups } from './run/lookups.ts';
import { type DatabaseSession, settingsOf } from './session.ts';

export interface DatabaseSettings<Given = Context> {
  /** The main database. A graph whose rows all come from sources needs none. */
  readonly database?: DatabaseClient | undefined;
  /** Further databases, by the names that tables give as their `database`. */
  readonly databases?: Readonly<Record<string, DatabaseClient>> | undefined;
  /** False for a pooler that cannot follow named prepared statements. */
  readonly prepare?: boolean | undefined;
  /**
   * Gives a request's role and settings, for row-level security. It is called for each database,
   * with its name, which the main one lacks.
   *
   * @example session: ({ userId }) => ({ role: 'member', settings: { 'app.user_id': userId } })
   */
  readonly session?:
    | ((context: Given, target: { readonly database: string | undefined }) => DatabaseSession)
    | undefined;
  /** False gives each request statements of its own. By default, concurrent key lookups share one. */
  readonly shareLookups?: boolean | undefined;
}

export type Databases = (name: string | undefined) => Database;

/**
 * Wraps the clients that the low graph's tables need, and throws if one is not given. It gives the
 * databases as each request sees them: where it has no role and no settings, the same objects.
 */
export function openDatabases<Given>(
  low: LowModel,
  settings: DatabaseSettings<Given>,
): (context: Context) => Databases {
  const { database, databases = {}, prepare, session } = settings;
  const opened = new Map<string | undefined, Database>();
  if (database !== undefined) opened.set(undefined, toDatabase(database, { prepare }));
  for (const [name, client] of Object.entries(databases)) {
    opened.set(name, toDatabase(client, { prepare }));
  }
  if (settings.shareLookups ?? true) opened.forEach(shareLookups);
  for (const { name, store } of low.tables.values()) {
    if (store.kind !== 'sql' || opened.has(store.database)) continue;
    throw new TypeError(
      store.database === undefined
        ? `The table ${name} needs a database: createService(high, { database }), with a pg Pool or a PGlite.`
        : `The table ${name} is in the database "${store.database}", which is not in the service's databases.${didYouMean(store.database, Object.keys(databases))}`,
    );
  }
  const plain: Databases = (name) => opened.get(name) as Database;
  if (!session) return () => plain;
  return (context) => {
    const own = new Map<string | undefined, Database>();
    for (const [name, each] of opened) {
      own.set(name, withSettings(each, settingsOf(session(context as Given, { database: name }))));
    }
    return (name) => own.get(name) as Database;
  };
}
