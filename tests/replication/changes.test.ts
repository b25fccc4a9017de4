import { t, table } from 'bilevel';
import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { describeLogical } from '../support/logical.ts';
import { followed, until } from './recorder.ts';

const setup = `
  create table invoice (id int primary key, customer int8, note text, total numeric);
  alter table invoice alter note set storage external;
  create table whole (id int, owner int, note text, score float8);
  alter table whole replica identity full, alter note set storage external;
  create view invoices as select * from invoice;
  create view totals as select count(*) from invoices;
  create table event (id int primary key) partition by range (id);
  create table event_1 partition of event for values from (0) to (10);
  create table member (id int primary key);
  create table secret (id int, body text);
  alter table secret replica identity full, enable row level security;
  create policy own on secret using (id in (select id from member));
  create schema tenant;
  create table tenant.member (id int primary key);
  create table other (id int primary key);
  create publication live for all tables;`;

const id = { id: t.int };
const invoice = table('invoice', { ...id, customer: t.bigInt, note: t.string, total: t.decimal });
const whole = table('whole', { ...id, owner: t.int, note: t.string, score: t.float });

describeLogical('the changes that a replication feed tells of', setup, (db) => {
  async function told(feed, sql) {
    await db.exec(sql);
    return feed.next();
  }

  it('gives rows as text, whatever parsers the application has set', async () => {
    const parser = pg.types.getTypeParser(20);
    pg.types.setTypeParser(20, () => expect.unreachable());
    onTestFinished(() => pg.types.setTypeParser(20, parser));
    const feed = await followed(db, { invoice });
    const row = { id: '1', customer: '9223372036854775807', note: null };
    expect(await told(feed, `insert into invoice values (1, ${row.customer}, null, 5)`)).toEqual([
      ['invoice', [{ after: row }]],
    ]);
    expect(await told(feed, 'update invoice set customer = 2')).toEqual([
      ['invoice', [{ before: { id: '1' }, after: { ...row, customer: '2' } }]],
    ]);
    expect(await told(feed, 'update invoice set id = 3; delete from invoice')).toEqual([
      [
        'invoice',
        [
          { before: { id: '1' }, after: { id: '3', customer: '2', note: null } },
          { before: { id: '3' } },
        ],
      ],
    ]);
    expect(await told(feed, 'truncate invoice')).toEqual([['invoice', undefined]]);
  });

  it('leaves out a large value that was not sent, and says what an update left alone', async () => {
    const note = 'n'.repeat(3000);
    await db.exec(
      `insert into invoice values (1, 1, '${note}'); insert into whole values (1, 1, '${note}', 0.3)`,
    );
    const url = `${db.url}?options=-c%20extra_float_digits%3D0`;
    const feed = await followed(db, { invoice, whole }, { url });
    expect(await told(feed, 'update invoice set customer = 2')).toEqual([
      ['invoice', [{ before: { id: '1' }, after: { id: '1', customer: '2' } }]],
    ]);
    const [before, after] = ['1', '2'].map((owner) => ({ id: '1', owner, note: 'n'.repeat(100) }));
    expect(await told(feed, 'update whole set owner = 2, score = 0.30000000000000004')).toEqual([
      ['whole', [{ before, after, unchanged: ['id', 'note'] }]],
    ]);
  });

  it('tells each table that depends on a relation', async () => {
    const feed = await followed(db, {
      totals: table('totals', { count: t.bigInt }),
      event: table('event', id),
      member: table('member', id),
      pinned: table('member', id, { schema: 'public' }),
      secret: table('secret', { ...id, body: t.string }),
    });
    const one = [{ after: { id: '1' } }];
    expect(await told(feed, 'delete from invoice; insert into invoice values (1)')).toEqual([
      ['totals', undefined],
    ]);
    expect(await told(feed, 'insert into event values (1)')).toEqual([['event', one]]);
    expect(await told(feed, 'insert into tenant.member values (1)')).toEqual([['member', one]]);
    expect(await told(feed, 'insert into member values (1)')).toEqual([
      ['member', one],
      ['pinned', one],
      ['secret', undefined],
    ]);
    const row = { id: '1', body: null };
    expect(await told(feed, 'insert into secret values (1); update secret set id = 1')).toEqual([
      ['secret', [{ after: row }, { before: row, after: row, unchanged: undefined }]],
    ]);
    const { calls } = feed;
    await db.exec('insert into other values (1)');
    await until(() => expect(feed.calls).toBe(calls + 1));
    expect(feed.changes).toEqual([]);
  });

  it('reads the catalogue before it tells of a relation that is new or has changed', async () => {
    // No other read is due for an hour.
    const feed = await followed(db, { event: table('event', id), invoice }, { tickMs: 3_600_000 });
    const first = feed.coverage;
    const partition =
      'create table event_2 partition of event default; insert into event values (20)';
    expect(await told(feed, partition)).toEqual([['event', undefined]]);
    expect(feed.coverage.get('event')).not.toBe(first.get('event'));
    expect(feed.coverage.get('invoice')).toBe(first.get('invoice'));
    expect(await told(feed, 'insert into event values (21)')).toEqual([
      ['event', [{ after: { id: '21' } }]],
    ]);

    await told(feed, 'insert into invoice values (7)');
    const retype =
      'drop view invoices cascade; alter table invoice alter customer type numeric; insert into invoice values (8, 1.0)';
    expect(await told(feed, retype)).toEqual([['invoice', undefined]]);
    expect([...feed.coverage.get('invoice').columns]).toEqual(['id', 'note']);
  });

  it('drops the rows of a table that has too many, and keeps only the start of a long text', async () => {
    const feed = await followed(db, { invoice, member: table('member', id) });
    const many = (from, count, note = 'null') =>
      `insert into invoice select n, 1, ${note} from generate_series(${from}, ${from + count - 1}) n`;
    expect(await told(feed, `${many(1000, 1001)}; insert into member values (2)`)).toEqual([
      ['invoice', undefined],
      ['member', [{ after: { id: '2' } }]],
    ]);
    expect(await told(feed, many(3000, 1, "repeat('x', 1000000)"))).toEqual([
      ['invoice', [{ after: { id: '3000', note: 'x'.repeat(100) } }]],
    ]);
    for (const from of [4000, 5000])
      expect((await told(feed, many(from, 1000)))[0][1]).toHaveLength(1000);
  });

  it('reads a LATIN1 database, through a publication of any name', async () => {
    const url = await db.server.createDatabase({ encoding: 'LATIN1' });
    const client = new pg.Pool({ connectionString: url });
    onTestFinished(() => client.end());
    await client.query(
      `create table "café" (nom text primary key); create publication "É, l'""a\\" for all tables`,
    );
    const tables = { cafe: table('café', { nom: t.string }) };
    const feed = await followed({ client, url }, tables, { publication: `É, l'"a\\` });
    await client.query(`insert into "café" values ('crème')`);
    expect(await feed.next()).toEqual([['cafe', [{ after: { nom: 'crème' } }]]]);
  });
});
