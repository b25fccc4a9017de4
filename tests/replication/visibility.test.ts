import { t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { endedTransactions } from '../../src/postgres/dialect.ts';
import { unknownCommit } from '../../src/replication/collector.ts';
import { HeldCommits, MAX_HELD } from '../../src/replication/held-commits.ts';
import { describeLogical } from '../support/logical.ts';
import { followed, following, nameStandby, session, stalledCommit, until } from './recorder.ts';

const SNAPSHOT = 'pg_current_snapshot';
const CATALOGUE = 'pg_publication_rel';

it('compares a signed 32-bit ID with a 64-bit snapshot, across a wraparound', async () => {
  const ended = (snapshot, xids) =>
    endedTransactions({ run: async () => [[snapshot]] }).then((hasEnded) => xids.map(hasEnded));
  const epoch = 3 * 2 ** 32;
  const wrapped = `${epoch - 2}:${epoch + 5}:${epoch - 2},${epoch + 3}`;
  expect(await ended(wrapped, [-3, -2, 2 ** 32 - 2, -1, 3, 4, 5])).toEqual([
    true,
    false,
    false,
    true,
    false,
    true,
    false,
  ]);
  expect(await ended(`${2 ** 31}:${2 ** 31}:`, [2 ** 31 - 1, -(2 ** 31)])).toEqual([true, false]);
});

it('holds a bounded number of commits, and still waits for those that it dropped', async () => {
  let snapshot = '7:99999:7';
  const [told, dropped] = [[], []];
  const held = new HeldCommits(
    { run: async ({ text }) => [[text.includes(SNAPSHOT) ? snapshot : '7']] },
    {
      visible: (commits) => told.push(...commits.map(({ xid }) => xid)),
      dropped: (commits) => dropped.push(commits.length),
      failed: (error) => told.push(error),
    },
  );
  for (let xid = 7; xid <= 7 + MAX_HELD; xid += 1) held.add(unknownCommit(xid));
  await until(() => expect([dropped, told]).toEqual([[MAX_HELD + 1], [0]]));
  snapshot = '99999:99999:';
  await until(() => expect(told).toEqual([0, 7]));
});

const setup = `
  create table item (id int primary key);
  create table extra (id int primary key);
  create table unpublished (id int);
  create publication live for table item, extra;`;

const tables = { item: table('item', { id: t.int }), extra: table('extra', { id: t.int }) };
const inserted = (id) => [['item', [{ after: { id: String(id) } }]]];

describeLogical('when a replication feed tells of a commit', setup, (db) => {
  const locally = (sql) => db.exec(`begin; set local synchronous_commit = local; ${sql}; commit`);
  async function asksAgain(feed, text) {
    const asked = feed.count(text);
    await until(() => expect(feed.count(text)).toBeGreaterThan(asked + 1));
  }

  it('waits until others can see it, and holds up no later one', async () => {
    const feed = await followed(db, tables);
    await nameStandby(db, 'nobody');
    const finish = await stalledCommit(db, await session(db.url), 'insert into item values (1)');
    await asksAgain(feed, SNAPSHOT);
    await locally('insert into item values (2)');
    expect(await feed.next()).toEqual(inserted(2));
    await finish();
    expect(await feed.next()).toEqual(inserted(1));
  });

  it('misses none that was logged before its slot began', async () => {
    await nameStandby(db, 'nobody');
    // A new slot waits for the transactions that are open, twice over. One that starts in the second wait is not waited for.
    const [first, second, writer] = await Promise.all([1, 2, 3].map(() => session(db.url)));
    const open = async (client) =>
      (await client.query('begin; select txid_current()::text as id'))[1].rows[0].id;
    const waitsFor = (xid) =>
      until(async () =>
        expect(
          await db.rows('select from pg_locks where not granted and transactionid::text = $1', [
            xid,
          ]),
        ).toHaveLength(1),
      );
    const firstId = await open(first);
    const feed = following(db, tables);
    await waitsFor(firstId);
    const secondId = await open(second);
    await first.query('rollback');
    await waitsFor(secondId);
    const finish = await stalledCommit(db, writer, 'insert into item values (3)');
    await second.query('rollback');
    await feed.up();
    await asksAgain(feed, SNAPSHOT);
    expect(feed.changes).toEqual([]);
    await finish();
    expect(await feed.next()).toEqual([
      ['item', undefined],
      ['extra', undefined],
    ]);
  });

  it('notices DDL that stays invisible for a while after it is logged', async () => {
    const feed = await followed(db, tables, { tickMs: 100 });
    await nameStandby(db, 'nobody');
    const finish = await stalledCommit(
      db,
      await session(db.url),
      'alter publication live drop table extra',
    );
    await asksAgain(feed, CATALOGUE);
    await finish();
    await until(() => expect(feed.coverage.get('extra').gap).toContain('lacks'));
  });

  it('misses none that wrote to a table before the table was published', async () => {
    const feed = await followed(db, tables, { tickMs: 100 });
    const writer = await session(db.url);
    await writer.query('begin; insert into extra values (1)');
    await db.exec('alter publication live add table extra');
    await until(() => expect(feed.coverage.get('extra').gap).toBeUndefined());
    await writer.query('commit');
    expect(await feed.next()).toEqual([['extra', undefined]]);
  });

  it('asks again after a failure, and keeps a bounded number of rows meanwhile', async () => {
    const feed = await followed(db, tables);
    feed.intercept = (text) => text.includes(SNAPSHOT) && Promise.reject(new Error('No.'));
    for (const from of [1000, 2000])
      await db.exec(`insert into item select generate_series(${from}, ${from + 599})`);
    const [{ end }] = await db.rows('select pg_current_wal_flush_lsn()::text as end');
    const sent = 'select from pg_stat_replication where sent_lsn >= $1';
    await until(async () => expect(await db.rows(sent, [end])).toHaveLength(1));
    await asksAgain(feed, SNAPSHOT);
    feed.intercept = undefined;
    expect(await feed.next()).toEqual([['item', undefined]]);
    expect(feed.logs).toEqual([expect.stringContaining('It will ask again. Error: No.')]);
    await db.exec('insert into item values (4)');
    expect(await feed.next()).toEqual(inserted(4));
  });

  it('lets the log go when only unpublished tables are written, and asks for no snapshot', async () => {
    const feed = await followed(db, tables, { tickMs: 100 });
    await db.exec('insert into unpublished select generate_series(1, 1000)');
    const [{ end }] = await db.rows('select pg_current_wal_flush_lsn()::text as end');
    const confirmed = 'select from pg_replication_slots where confirmed_flush_lsn >= $1';
    await until(async () => expect(await db.rows(confirmed, [end])).toHaveLength(1));
    await until(() => expect(feed.count(CATALOGUE)).toBeGreaterThan(1));
    expect([feed.count(SNAPSHOT), feed.calls, feed.covers.length]).toEqual([0, 0, 1]);
  });
});
