import type { Database, Statement } from '../database.ts';

/** A name and a value, as PostgreSQL's `set_config` takes them. The role is the setting `role`. */
export type Setting = readonly [name: string, value: string];

/** The text depends only on how many settings there are: names and values are parameters. */
function setter(count: number): Statement {
  const calls = Array.from(
    { length: count },
    (_, at) => `set_config($${2 * at + 1}, $${2 * at + 2}, true)`,
  );
  return { text: `select ${calls.join(', ')}` };
}

/**
 * The database with these settings in force for every statement. Each is local to a transaction,
 * so it ends with it, however that ends, and a pooler in transaction mode cannot pass it on.
 */
export function withSettings(database: Database, settings: readonly Setting[]): Database {
  if (settings.length === 0) return database;
  const statement = setter(settings.length);
  const values = settings.flat();

  const transaction: Database['transaction'] = (work) =>
    database.transaction(async (connection) => {
      await connection.run(statement, values);
      return work(connection);
    });

  return {
    transaction,
    // A transaction for each, so that one that fails takes no other with it.
    run: (own, parameters) => transaction((connection) => connection.run(own, parameters)),
  };
}
