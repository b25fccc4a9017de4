import type { FeedLogger, RowFeed } from '../database/feed.ts';
import { isPlainObject } from '../expr/handle.ts';
import { type ConnectionConfig, configOf } from './config.ts';
import { FeedLog } from './feed-log.ts';
import { follow } from './follow.ts';
import { Slots } from './slots.ts';

export interface ReplicationFeedOptions {
  /** The publication to read. `bilevel publication` prints the SQL that makes one. */
  readonly publication: string;
  /** The database's name in the service's `databases`. Leave it out for the main one. */
  readonly database?: string | undefined;
}

/**
 * Tells live queries of every write to a publication's tables, by PostgreSQL's logical replication.
 * `connection` is a connection string or pg's client config, for a role with REPLICATION on the primary.
 * It holds a connection and a temporary slot only while a live query is open.
 *
 * @example
 * const feed = replicationFeed(process.env.DATABASE_URL, { publication: 'bilevel' });
 * createService(high, { database, live: { feeds: [feed] } });
 */
export function replicationFeed(
  connection: string | ConnectionConfig,
  options: ReplicationFeedOptions,
): RowFeed {
  const slots = new Slots(configOf(connection));
  const { publication, database } = checked(options);
  // A log outlasts one `follow`, or a fault would be repeated whenever subscribers came back.
  const logs = new WeakMap<FeedLogger, FeedLog>();
  return {
    kind: 'rows',
    database,
    follow(consumer) {
      const log = logs.get(consumer.logger) ?? new FeedLog(consumer.logger);
      logs.set(consumer.logger, log);
      return follow({ consumer, publication, slots, log });
    },
  };
}

function checked(options: ReplicationFeedOptions): ReplicationFeedOptions {
  const usage = "replicationFeed(connection, { publication: 'bilevel' })";
  if (!isPlainObject(options)) throw new TypeError(`replicationFeed needs options: ${usage}.`);
  const stray = Object.keys(options).find((name) => name !== 'publication' && name !== 'database');
  if (stray !== undefined) {
    throw new TypeError(
      `replicationFeed has no option "${stray}". It has publication and database.`,
    );
  }
  const { publication, database } = options;
  if (typeof publication !== 'string' || publication === '' || publication.includes('\0')) {
    throw new TypeError(`replicationFeed needs the name of a publication: ${usage}.`);
  }
  if (database !== undefined && typeof database !== 'string') {
    throw new TypeError(
      "replicationFeed's database must be a name in the service's databases. Leave it out for the main one.",
    );
  }
  return { publication, database };
}
