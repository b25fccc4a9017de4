import { t, table, tableFunction } from 'bilevel';
import { expect, it, onTestFinished } from 'vitest';
import { postgres, readPublication } from '../../src/postgres/dialect.ts';
import { mappingOf } from '../../src/replication/mapping.ts';
import { describeLogical } from '../support/logical.ts';
import { followed, modelsOf, session, until } from './recorder.ts';

const setup = `
  create extension citext;
  create domain small as int2;
  create domain smaller as small;
  create table item (id int, code varchar(9) not null, ref uuid, tiny smaller, email citext, padded char(3),
    amount numeric, sorted text, digits int, twice int generated always as (id * 2) stored, primary key (id) include (ref));
  create table by_index (id int primary key, code text not null constraint one_code unique);
  alter table by_index replica identity using index one_code;
  create table absent (id int primary key);
  create unlogged table scratch (id int);
  create sequence counter;
  create materialized view frozen as select id from item;
  create foreign data wrapper nothing;
  create server nowhere foreign data wrapper nothing;
  create foreign table far (id int) server nowhere;
  create table animal (id int primary key);
  create table cat () inherits (animal);
  create table event (id int primary key) partition by list (id);
  create table event_1 partition of event for values in (1);
  create function lookup() returns int language sql stable as 'select 1';
  create view harmless as select id, current_user as who, current_setting('a.b', true), concat(id), count(*) over ()
    from item where email = 'a';
  create view dated as select id from item where current_date > '2020-01-01';
  create view timed as select id from harmless where now() > '2020-01-01';
  create view lucky as select id from item order by random();
  create view calling as select lookup() as id;
  create view nested as select (select max(id) from calling) as id;
  create view over_absent as with own as (select id from absent) select id from own;
  create view counted as select last_value as id from counter;
  create view system as select 1 as id from pg_class;
  create table guarded (id int primary key);
  alter table guarded enable row level security;
  create policy reading on guarded for select using (pg_has_role('owner', 'member'));
  create table writable (id int primary key);
  alter table writable enable row level security;
  create policy writing on writable for update using (id = lookup());
  create schema tenant;
  create table tenant.item (id text);
  create schema owner;
  create schema pg15;
  create publication live for table item, by_index, animal, event, guarded, writable;
  create publication partial for table item with (publish = 'insert, update');
  create publication rooted for table event with (publish_via_partition_root);`;

const id = { id: t.int };

describeLogical("a replication feed's coverage", setup, (db) => {
  async function coverageOf(own, publication = 'live') {
    const tables = modelsOf({ own });
    const stores = tables.map(({ store }) => store);
    const catalogue = await readPublication(postgres.connect(db.client), publication, stores);
    return mappingOf(tables, publication, catalogue).coverage.get('own');
  }

  it.each([
    ['item', undefined],
    ['event', undefined],
    ['event_1', undefined],
    ['animal', undefined],
    ['harmless', undefined],
    ['writable', undefined],
    ['absent', 'the publication "live" lacks public.absent'],
    ['over_absent', 'the publication "live" lacks public.absent'],
    ['unknown', 'the table unknown was not found'],
    ['scratch', 'public.scratch is unlogged'],
    ['counted', 'public.counter is a sequence'],
    ['frozen', 'public.frozen is a materialized view'],
    ['far', 'public.far is a foreign table'],
    ['system', 'pg_catalog.pg_class is a system table'],
    ['dated', 'the view public.dated reads the clock'],
    ['timed', 'the view public.timed reads the clock'],
    ['lucky', 'the view public.lucky calls random(), which is not immutable'],
    ['nested', 'the view public.calling calls lookup(), which is not immutable'],
    ['guarded', 'a policy of public.guarded calls pg_has_role(), which is not immutable'],
  ])('gives %s the gap: %s', async (name, gap) => {
    expect(await coverageOf(table(name, id))).toMatchObject({
      gap,
      readsAnyTable: name === 'nested',
    });
  });

  it('has a gap for a function, and for a publication that leaves changes out', async () => {
    const call = tableFunction('lookup', {}, id);
    expect(await coverageOf(call)).toMatchObject({
      gap: expect.stringContaining('function'),
      readsAnyTable: true,
    });
    expect((await coverageOf(table('item', id), 'partial')).gap).toContain(
      'not publish delete or truncate',
    );
    expect((await coverageOf(table('event', id), 'rooted')).gap).toContain(
      'publish_via_partition_root',
    );
  });

  it('knows row filters, column lists and whole schemas', async ({ skip }) => {
    const [{ server_version_num }] = await db.rows('show server_version_num');
    if (Number(server_version_num) < 150000) skip('They came with PostgreSQL 15.');
    await db.exec(`create table pg15.own (id int);
      create publication filtered for table absent where (id > 0), item (id, ref);
      create publication schemas for tables in schema pg15`);
    expect((await coverageOf(table('absent', id), 'filtered')).gap).toContain(
      'row filter on public.absent',
    );
    const listed = await coverageOf(table('item', { ...id, code: t.string }), 'filtered');
    expect([listed.gap, [...listed.columns]]).toEqual([undefined, ['id']]);
    expect((await coverageOf(table('own', id, { schema: 'pg15' }), 'schemas')).gap).toBeUndefined();
  });

  it('tells the default path from any path', async () => {
    const gapOnAnyPath = 'the publication "live" lacks tenant.item';
    expect(await coverageOf(table('item', id))).toMatchObject({ gap: undefined, gapOnAnyPath });
    expect(
      (await coverageOf(table('item', id, { schema: 'public' }))).gapOnAnyPath,
    ).toBeUndefined();
    await db.exec('create role tenant');
    onTestFinished(() => db.exec('drop role tenant'));
    expect((await coverageOf(table('item', id))).gap).toBe(gapOnAnyPath);
  });

  it('offers only columns whose texts decide equality, in every relation', async () => {
    const texts = ['code', 'email', 'padded', 'sorted', 'digits'].map((name) => [name, t.string]);
    const columns = {
      ...id,
      ...Object.fromEntries(texts),
      ref: t.uuid,
      tiny: t.int,
      amount: t.int,
      twice: t.int,
    };
    const item = await coverageOf(table('item', columns, { collations: { sorted: 'C' } }));
    expect([[...item.columns], item.identity]).toEqual([['id', 'code', 'ref', 'tiny'], ['id']]);
    expect((await coverageOf(table('by_index', { ...id, code: t.string }))).identity).toEqual([
      'code',
    ]);
    expect(await coverageOf(table('animal', id))).toMatchObject({
      columns: new Set(['id']),
      identity: [],
    });
    expect((await coverageOf(table('harmless', id))).columns.size).toBe(0);
  });

  it('waits for no lock, and says that a definition is changing', async () => {
    const migration = await session(db.url);
    const read = () => readPublication(postgres.connect(db.client), 'live', [{ name: 'harmless' }]);
    await migration.query('begin; alter table item add extra int');
    expect((await read()).isChanging).toBe(true);
    await migration.query('rollback');
    expect((await read()).isChanging).toBe(false);
  });

  it('notices DDL, and replaces only the entries that it bears on', async () => {
    const names = ['by_index', 'event', 'writable', 'dated', 'item'];
    const feed = await followed(
      db,
      Object.fromEntries(names.map((name) => [name, table(name, id)])),
      { tickMs: 100 },
    );
    const first = feed.coverage;
    const replaced = () => names.filter((name) => feed.coverage?.get(name) !== first.get(name));
    await db.exec(`alter publication live drop table by_index;
      alter table event detach partition event_1;
      create policy more on writable using (id > 0);
      create or replace view dated as select id from item`);
    await until(() => expect(replaced()).toEqual(names.slice(0, 4)));
    expect(feed.coverage.get('by_index').gap).toContain('lacks');
    expect(feed.coverage.get('dated').gap).toBeUndefined();
  });

  it('goes down when its publication is dropped', async () => {
    const feed = await followed(
      db,
      { item: table('item', id) },
      { publication: 'partial', tickMs: 100 },
    );
    await db.exec('drop publication partial');
    await until(() => expect(feed.logs.join()).toContain('no publication "partial"'));
    expect(feed.coverage).toBeUndefined();
  });
});
