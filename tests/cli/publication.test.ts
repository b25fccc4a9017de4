import { expect, it } from 'vitest';
import { unidentifiedLines } from '../../src/cli/check/publications.ts';
import { postgres } from '../../src/postgres/dialect.ts';
import { describeLogical } from '../support/logical.ts';
import { ended, project } from './project.ts';

const setup = `
  create table member (id int primary key);
  create table note (id int primary key);
  alter table note enable row level security;
  create policy own on note using (id in (select id from member));
  create table "a""b" (id int primary key);
  create view inner_view as select id from "a""b";
  create view recent as select id from inner_view where now() is not null;
  create table log (id int not null);
  create table "x\ndrop table note; --" (id int);
  create materialized view totals as select 1 as id;
  create view mixed as select id from totals union all select id from "x\ndrop table note; --";
  create table event (id int primary key) partition by range (id);
  create table event_1 partition of event default;
  create table loose (id int not null) partition by list (id);
  create table loose_1 partition of loose (primary key (id)) for values in (1);
  create table loose_2 partition of loose for values in (2);
  create table animal (id int primary key);
  create table cat () inherits (animal);
  create table unread (id int primary key);`;

const module = `import { lowGraph, t, table } from 'bilevel';
  const names = ['note', 'recent', 'log', 'mixed', 'event', 'loose', 'animal'];
  const tables = names.map((name) => [name, table(name, { id: t.int }, { rowSecurity: name === 'note' })]);
  export const low = lowGraph({ tables: Object.fromEntries(tables) });`;

describeLogical('the command, on publications', setup, (db) => {
  const [own, empty] = [project(), project()];
  own.write('low.ts', module);
  const run = (...args) => ended(own.spawn(args, { DATABASE_URL: db.url }));
  const automatic = (...args) =>
    ended(empty.start(['publication', ...args], { env: { DATABASE_URL: db.url } }));
  const keyless =
    'has no primary key or replica identity, so publishing it would make its updates fail.';

  it('prints SQL that publishes what the graph depends on, and breaks no update', async () => {
    const { status, out } = await run('publication', '--name', 'li"ve');
    expect(status).toBe(0);
    expect(out.split('\n')).toEqual([
      '-- Left out: a partition that is added to public.loose must be published by name.',
      `-- Left out: public.cat ${keyless}`,
      `-- Left out: public.log ${keyless}`,
      `-- Left out: public.loose_2 ${keyless}`,
      '-- Left out: public.totals is a materialized view.',
      expect.stringMatching(/^-- Left out: public\.x\\\w+ table note; -- has no primary key/),
      'create publication "li""ve" for table',
      '  "public"."a""b",',
      '  only "public"."animal",',
      '  "public"."event",',
      '  "public"."loose_1",',
      '  "public"."member",',
      '  "public"."note";',
      '',
    ]);
    expect(await db.rows('select from pg_publication')).toEqual([]);
    await db.exec(out);
    await db.exec('update animal set id = 1; update loose set id = 1; update note set id = 1');
  });

  it('warns of published tables with no key, and lists what would be polled', async () => {
    await db.exec(`create publication other for table log, loose with (publish_via_partition_root);
      create publication inserts for table cat with (publish = 'insert')`);
    const { status, out } = await run('check', '--publication', 'li"ve');
    const lacks = 'the publication "li\\"ve" lacks';
    expect(out).toContain(`Published tables with no key, whose updates or deletes fail:
  public.log, in other: add a primary key, or alter table "public"."log" replica identity full;
  public.loose_2, in other: add a primary key, or alter table "public"."loose_2" replica identity full;

Tables that live queries would poll:
  recent: the view public.recent reads the clock.
  log: ${lacks} public.log.
  mixed: ${lacks} public.x`);
    expect(out).toContain(`  loose: ${lacks} public.loose_2.\n  animal: ${lacks} public.cat.\n\n`);
    expect(status).toBe(0);
  });

  it('says once that a publication does not exist', async () => {
    const { out } = await run('check', '--publication', 'absent');
    expect(out).toContain(
      'would poll:\n  All: there is no publication "absent". "bilevel publication" prints its SQL.\n\n',
    );
  });

  it('adds only what an existing publication lacks, for the automatic graph too', async () => {
    const { out } = await automatic('--name', 'li"ve');
    expect(out).toMatch(/\nalter publication "li""ve" add table\n {2}"public"."unread";\n$/);
    await db.exec(out);
    expect((await automatic('--name', 'li"ve')).out).toMatch(/has every table that it can\.\n$/);
    expect((await automatic()).out).toContain('create publication "bilevel" for table');
    expect((await automatic('--name=')).status).toBe(2);
  });

  it('knows whether the server updates a published table with a generated column in its identity', async () => {
    await db.exec(`create table doubled (id int, twice int generated always as (id * 2) stored);
      alter table doubled replica identity full`);
    const { out } = await automatic();
    await db.exec('create publication doubled for table doubled');
    const fails = await db.exec('update doubled set id = 1').then(
      () => false,
      () => true,
    );
    expect(out.includes('Left out: public.doubled has a generated column')).toBe(fails);
    const lines = await unidentifiedLines(postgres.connect(db.client));
    expect(lines.join().includes('in doubled: its replica identity has a generated')).toBe(fails);
  });
});
