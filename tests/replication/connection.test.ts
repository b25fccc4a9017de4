import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { t, table } from 'bilevel';
import { replicationFeed } from 'bilevel/replication';
import pg from 'pg';
import { PgoutputPlugin } from 'pg-logical-replication';
import { expect, it, onTestFinished, vi } from 'vitest';
import { project } from '../cli/project.ts';
import { freePort } from '../support/free-port.ts';
import { describeLogical } from '../support/logical.ts';
import { followed, following, nameStandby, recorder, session, until } from './recorder.ts';

const address = 'postgres://user:hunter2@127.0.0.1/shop';
const live = { publication: 'live' };

it.each([
  [undefined, live, 'It was given undefined'],
  [new pg.Pool({ connectionString: address }), live, 'a pool or a client will not do'],
  ['postgres://user:12/hunter2@127.0.0.1/shop', live, 'not a PostgreSQL URL'],
  [{ connectionString: 'host=127.0.0.1 password=hunter2' }, live, 'not a PostgreSQL URL'],
  ['postgres://user:hunter2@[/shop', live, 'not a PostgreSQL URL'],
  [address, undefined, 'needs options'],
  [address, { publication: '' }, 'the name of a publication'],
  [address, { ...live, slot: 'a' }, 'no option "slot"'],
  [address, { ...live, database: {} }, "a name in the service's databases"],
])('refuses bad arguments, and shows no password (%#)', (connection, options, message) => {
  expect(() => replicationFeed(connection, options)).toThrow(message);
  expect(() => replicationFeed(connection, options)).not.toThrow('hunter2');
});

/** Stands before a server, and can hold back all that it says. */
async function startValve(url) {
  const sockets = [];
  const server = createServer((client) => {
    const database = connect(Number(new URL(url).port), '127.0.0.1');
    sockets.push(database);
    client
      .on('error', () => {})
      .on('close', () => database.destroy())
      .pipe(database);
    database.on('error', () => {}).on('data', (chunk) => client.write(chunk));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return {
    url: Object.assign(new URL(url), { port: server.address().port }).href,
    shut: () => sockets.at(-1).pause(),
    open: () => sockets.at(-1).resume(),
  };
}

const setup = 'create table item (id int primary key); create publication live for table item';
const tables = { item: table('item', { id: t.int }) };

describeLogical("a replication feed's connection", setup, (db) => {
  const { node, write } = project();
  const senders = () =>
    db.rows("select wait_event from pg_stat_activity where backend_type = 'walsender'");
  const noSlots = () =>
    until(async () => expect(await db.rows('select from pg_replication_slots')).toEqual([]));
  let next = 0;
  async function hears(feed) {
    feed.changes.length = 0;
    await db.exec(`insert into item values (${++next})`);
    expect(await feed.next()).toEqual([['item', [{ after: { id: String(next) } }]]]);
  }
  async function comesBackAnew(feed, first) {
    await until(() => expect(feed.covers.slice(-2)).toEqual([undefined, first]));
    expect(feed.coverage.get('item')).not.toBe(first.get('item'));
    await hears(feed);
  }
  async function saysOnce(feed, message) {
    await until(() => expect(feed.count('wal_level')).toBeGreaterThan(2));
    expect([feed.logs, feed.covers]).toEqual([[expect.stringContaining(message)], []]);
  }

  it('says once that the publication is missing, and starts when it is made', async () => {
    const feed = following(db, tables, { publication: 'later' });
    await saysOnce(feed, 'no publication "later"');
    await db.exec('create publication later for table item');
    await feed.up();
    await hears(feed);
  });

  it('says once what else is wrong', async () => {
    await db.exec('create role plain login');
    onTestFinished(() => db.exec('drop role plain'));
    const at = (parts) =>
      following(db, tables, { url: Object.assign(new URL(db.url), parts).href });
    const closed = at({ port: await freePort(), password: 'hunter2' });
    await Promise.all([
      saysOnce(at({ username: 'plain' }), 'The role "plain" may not replicate'),
      saysOnce(at({ pathname: '/postgres' }), 'connected to another database'),
      saysOnce(closed, 'ECONNREFUSED'),
    ]);
    expect(closed.logs.join()).not.toContain('hunter2');
  });

  it('says that no slot is free', async () => {
    await noSlots();
    const holder = await session(db.url);
    await holder.query(`select pg_create_physical_replication_slot('taken_' || n, false, true)
      from generate_series(1, current_setting('max_replication_slots')::int) n`);
    await saysOnce(following(db, tables), 'no free replication slot');
  });

  it('warns if it would count as a synchronous standby', async () => {
    await noSlots();
    await nameStandby(db, 'ANY 1 (other, *)');
    expect((await followed(db, tables)).logs).toEqual([
      expect.stringContaining('synchronous_standby_names'),
    ]);
  });

  it('keeps one attempt while a slot waits for a transaction, and leaves nothing', async () => {
    await noSlots();
    const writer = await session(db.url);
    await writer.query('begin; select txid_current()');
    const feed = replicationFeed(new pg.Pool({ connectionString: db.url }).options, live);
    const own = recorder(db.client, tables);
    for (let round = 0; round < 3; round += 1) {
      const stop = feed.follow(own.consumer);
      await until(async () => expect(await senders()).toEqual([{ wait_event: 'transactionid' }]));
      stop();
    }
    const stop = feed.follow(own.consumer);
    await db.rows('select');
    expect(await senders()).toHaveLength(1);
    await writer.query('rollback');
    await own.up();
    await hears(own);
    stop();
    await noSlots();

    await writer.query('begin; select txid_current()');
    const stopAgain = feed.follow(own.consumer);
    await until(async () => expect(await senders()).toEqual([{ wait_event: 'transactionid' }]));
    stopAgain();
    await writer.query('rollback');
    await noSlots();
    expect([own.covers.length, own.logs]).toEqual([1, []]);
  });

  /** A process that has a `feed` and a `consumer`, and goes on with this code. */
  function processWith(code) {
    const source = (path) => JSON.stringify(new URL(`../../src/${path}`, import.meta.url).href);
    write(
      'main.mjs',
      `import pg from 'pg';
      import { postgres } from ${source('postgres/dialect.ts')};
      import { replicationFeed } from ${source('replication/index.ts')};
      const pool = new pg.Pool({ connectionString: process.env.URL });
      const feed = replicationFeed(process.env.URL, { publication: 'live' });
      const consumer = { tables: [], connection: postgres.connect(pool), logger: console, change() {} };
      ${code}`,
    );
    return node(['main.mjs'], { URL: db.url });
  }

  it('leaves no slot behind a process that is killed', async () => {
    const run = processWith("feed.follow({ ...consumer, cover: () => console.log('covered') });");
    const slots = () =>
      db.rows('select from pg_replication_slots where database = current_database()');
    await until(() => expect(run.out + run.err).toBe('covered\n'));
    await until(async () => expect(await slots()).toHaveLength(1));
    run.child.kill('SIGKILL');
    await until(async () => expect(await slots()).toEqual([]));
  });

  it('lets the process end once it is stopped, even while a slot waits', async () => {
    const run = processWith(`await new Promise((resolve) => {
        const stop = feed.follow({ ...consumer, cover: () => resolve(stop()) });
      });
      console.log('covered');
      const input = process.stdin[Symbol.asyncIterator]();
      await input.next();
      const stop = feed.follow({ ...consumer, cover() {} });
      await input.next();
      stop();
      await pool.end();`);
    await until(() => expect(run.out + run.err).toBe('covered\n'));
    await (await session(db.url)).query('begin; select txid_current()');
    run.child.stdin.write('\n');
    await until(async () => expect(await senders()).toEqual([{ wait_event: 'transactionid' }]));
    run.child.stdin.end();
    expect([await run.exit, run.err]).toEqual([0, '']);
  });

  it('lets PostgreSQL shut down, and comes back with new coverage', async () => {
    const feed = await followed(db, tables);
    const first = feed.coverage;
    await hears(feed);
    await db.server.restart('fast');
    await comesBackAnew(feed, first);
    expect(feed.logs).toHaveLength(1);
  });

  it('connects again after a message that it cannot parse', async () => {
    const feed = await followed(db, tables);
    const first = feed.coverage;
    const parse = vi.spyOn(PgoutputPlugin.prototype, 'parse').mockImplementationOnce(() => {
      throw new Error('unknown pgoutput message');
    });
    onTestFinished(() => parse.mockRestore());
    await db.exec('insert into item values (-1)');
    await comesBackAnew(feed, first);
  });

  it('is down while the server is silent, and connects again if that lasts', async () => {
    const valve = await startValve(db.url);
    const feed = await followed(db, tables, { url: valve.url, tickMs: 25 });
    const first = feed.coverage;
    valve.shut();
    await until(() => expect(feed.coverage).toBeUndefined());
    valve.open();
    await feed.up();
    expect(feed.coverage).toBe(first);
    valve.shut();
    await until(() => expect(feed.logs.join()).toContain('stopped answering'));
    await comesBackAnew(feed, first);
  });

  it('is down while a statement that changes wait for has no answer', async () => {
    const feed = await followed(db, tables, { tickMs: 25 });
    let answer = (_?: unknown) => {};
    const answered = new Promise((resolve) => (answer = resolve));
    feed.intercept = () => answered;
    await db.exec('insert into item values (-2)');
    await until(() => expect(feed.coverage).toBeUndefined());
    answer();
    await feed.up();
    expect(await feed.next()).toEqual([['item', [{ after: { id: '-2' } }]]]);
  });

  it('says that wal_level is too low', async () => {
    const restartWith = async (change) => {
      await db.server.rows(`alter system ${change}`);
      await db.server.restart();
    };
    onTestFinished(() => restartWith('reset wal_level'));
    await restartWith('set wal_level = replica');
    await saysOnce(following(db, tables), 'wal_level is replica');
  });
});
