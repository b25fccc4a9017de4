import { lowGraph } from 'bilevel';
import { replicationFeed } from 'bilevel/replication';
import pg from 'pg';
import { expect, onTestFinished, vi } from 'vitest';
import { modelOf } from '../../src/low/graph.ts';
import { postgres } from '../../src/postgres/dialect.ts';
import { configOf } from '../../src/replication/config.ts';
import { FeedLog } from '../../src/replication/feed-log.ts';
import { follow } from '../../src/replication/follow.ts';
import { Slots } from '../../src/replication/slots.ts';

export const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 5 });

export const modelsOf = (tables) => [...modelOf(lowGraph({ tables })).tables.values()];

const plain = (image) => image && Object.fromEntries(image);

/** A consumer that keeps all that it is told. `intercept` may delay or fail a statement. */
export function recorder(client, tables) {
  const driver = postgres.connect(client);
  const own = {
    coverage: undefined,
    covers: [],
    /** As `[table, rows]`, with plain objects for images. */
    changes: [],
    calls: 0,
    statements: [],
    logs: [],
    intercept: undefined,
    consumer: {
      tables: modelsOf(tables),
      connection: {
        async run(statement, values) {
          own.statements.push(statement.text);
          await own.intercept?.(statement.text);
          return driver.run(statement, values);
        },
      },
      logger: {
        warn: (message) => own.logs.push(message),
        error: (message, error) => own.logs.push(`${message} ${error}`),
      },
      cover(coverage) {
        own.coverage = coverage;
        own.covers.push(coverage);
      },
      change(changes) {
        own.calls += 1;
        for (const { table, rows } of changes) {
          const shown = rows?.map(({ before, after, unchanged }) => ({
            before: plain(before),
            after: plain(after),
            unchanged: unchanged && [...unchanged],
          }));
          own.changes.push([table, shown]);
        }
      },
    },
    up: () => until(() => expect(own.coverage, own.logs.join('\n')).toBeDefined()),
    /** What has been told since this was last called, once there is something. */
    async next() {
      await until(() => expect(own.changes).not.toEqual([]));
      return own.changes.splice(0);
    },
    count: (text) => own.statements.filter((each) => each.includes(text)).length,
  };
  return own;
}

/** Follows until the test ends. A `tickMs` shortens all the feed's waits. */
export function following(db, tables, { publication = 'live', url = db.url, tickMs = 0 } = {}) {
  const own = recorder(db.client, tables);
  const { consumer } = own;
  const stop = tickMs
    ? follow({
        consumer,
        publication,
        tickMs,
        slots: new Slots(configOf(url)),
        log: new FeedLog(consumer.logger),
      })
    : replicationFeed(url, { publication }).follow(consumer);
  onTestFinished(stop);
  return Object.assign(own, { stop });
}

export async function followed(db, tables, options = {}) {
  const own = following(db, tables, options);
  await own.up();
  return own;
}

/** A connection of its own, until the test ends. */
export async function session(url) {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return client;
}

/** Has commits wait for a standby that never answers, unless they set `synchronous_commit = local`. */
export async function nameStandby(db, names) {
  const set = async (value) => {
    await db.server.rows(`alter system set synchronous_standby_names = '${value}'`);
    await db.server.rows('select pg_reload_conf()');
    await until(async () =>
      expect(await db.rows('show synchronous_standby_names')).toEqual([
        { synchronous_standby_names: value },
      ]),
    );
    // It is the checkpointer that tells the other processes, and it reads its settings before it acts.
    await db.server.rows('checkpoint');
  };
  onTestFinished(() => set(''));
  await set(names);
}

/** Leaves a commit logged and invisible. What it gives lets the commit be seen. */
export async function stalledCommit(db, client, sql) {
  const done = client.query(`set synchronous_commit = on; ${sql}`);
  const { processID } = client;
  const waiting = `select from pg_stat_activity where pid = ${processID} and wait_event = 'SyncRep'`;
  await until(async () => expect(await db.rows(waiting)).toHaveLength(1));
  return async () => {
    await db.rows(`select pg_cancel_backend(${processID})`);
    await done;
  };
}
