import { each, highGraph, lowGraph, t, table } from 'bilevel';
import { standIn, testService } from 'bilevel/testing';
import pg from 'pg';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { dataOf, high, mood, rows, sound } from './tracker.ts';

const CREATE_ISSUE = (author: number) => `mutation {
  createIssue(input: { title: "cat", authorId: ${author} }) { issue { id status openedAt } } }`;
const CREATE_PERSON = 'mutation { createPerson(input: { name: "Cy" }) { person { id } } }';

function graphOf(tables) {
  const own = highGraph(lowGraph({ tables }));
  own.query((root) => ({ any: each(root[Object.keys(tables)[0] as string], () => 1) }));
  return own;
}

describeEachDatabase('a service on a database', '', (db) => {
  if (db.kind === 'postgres') {
    it("leaves a server's tables alone", async () => {
      await expect(testService(high, { rows, database: db.client })).rejects.toThrow('a PGlite');
      expect(await db.rows("select to_regclass('person') as found")).toEqual([{ found: null }]);
    });
    return;
  }
  const open = (options = {}) => testService(high, { rows, database: db.client, ...options });

  it('answers as it does in memory', async () => {
    const query = `{ short { id } people { name bio issues {
      id status openedAt isPast mood parent { title } labels { id name } } } }`;
    const options = { rows, now: '2021-01-31T12:00:00Z', standIns: [standIn(mood, () => 5)] };
    expect(await dataOf(await open(options), query)).toEqual(
      await dataOf(testService(high, options), query),
    );
  });

  it('runs SQL that only a database can', async () => {
    const service = await open();
    await db.exec(`create function similar_to(own text) returns table (id int8)
      language sql as 'select id from work.issue where title = own'`);
    expect(await dataOf(service, '{ soundingA { id } found { id } similar(title: "be") }')).toEqual(
      {
        soundingA: [{ id: 1 }],
        found: [{ id: 1 }],
        similar: [7],
      },
    );
  });

  it('writes, with keys that go on after the rows, and starts each test afresh', async () => {
    for (const now of ['2021-01-31T12:00:00Z', '2022-01-01T00:00:00Z']) {
      const service = await open({ now, defaults: { issue: { status: 'DONE' } } });
      expect(await dataOf(service, CREATE_ISSUE(1))).toEqual({
        createIssue: { issue: { id: 8, status: 'DONE', openedAt: now } },
      });
    }
    const empty = await open({ rows: {} });
    expect(await dataOf(empty, CREATE_PERSON)).toEqual({ createPerson: { person: { id: 1 } } });
  });

  it('asks for a default that it cannot know', async () => {
    const service = await open();
    const nested = CREATE_PERSON.replace('"Cy"', '"Cy", issues: { create: [{ title: "cat" }] }');
    for (const query of [CREATE_ISSUE(1), nested]) {
      await expect(service.execute({ query })).rejects.toThrow(
        'Give it to testService: defaults: { issue: { status: … } }.',
      );
    }
  });

  it('holds writes, but not the given rows, to foreign keys', async () => {
    const service = await open({
      rows: { issue: rows.issue },
      defaults: { issue: { status: 'OPEN' } },
    });
    await expect(db.exec('update work.issue set author_id = 3')).rejects.toThrow('foreign key');
    const { errors } = await service.execute({ query: CREATE_ISSUE(9) });
    expect(errors?.[0]?.extensions?.code).toBe('FOREIGN_KEY_VIOLATION');
  });

  it('gives an upsert its unique index', async () => {
    const query = 'mutation { upsertLabel(input: { name: "docs" }) { label { id } } }';
    expect(await dataOf(await open(), query)).toEqual({ upsertLabel: { label: { id: 2 } } });
  });

  it('keeps what it had if the rows are refused', async () => {
    const service = await open();
    const label = [{ name: 'same' }, { name: 'same' }];
    await expect(open({ rows: { label } })).rejects.toThrow('Key (name)=(same) already exists');
    expect((await dataOf(service, '{ people { id } }')).people).toHaveLength(2);
  });

  it.each([
    [{ rows: { issue: [{ title: '' }] } }, 'has no status, author_id, which the database needs'],
    [{ standIns: [standIn(sound, () => '')] }, 'a database runs the sql of sound'],
    [{ rows: { similar: [] } }, 'a database runs the table function similar'],
    [{ databases: { other: {} } }, 'no table is in databases.other'],
    [{ database: Promise.resolve() }, 'database must be a PGlite. Await it first.'],
    [{ database: new pg.Pool() }, 'database must be a PGlite. For a server, use createService.'],
  ])('refuses what cannot be right: %#', async (options, message) => {
    await expect(open(options)).rejects.toThrow(message);
  });

  it('stores a value of every type', async () => {
    const Size = t.enum('Size', { SMALL: 1, LARGE: 10 });
    const Term = t.enum('Term', { SHORT: "it's \\ 3 weeks" });
    const specimens = {
      boolean: [t.boolean, false],
      int: [t.int, Number.MIN_SAFE_INTEGER],
      bigInt: [t.bigInt, 2n ** 63n - 1n],
      float: [t.float, 0.1 + 0.2],
      decimal: [t.decimal, '1.10'],
      order: [t.string, "'); drop table x; -- \\ 😀 $$"],
      asText: [t.asText, 'x'],
      date: [t.date, '-000043-03-15'],
      time: [t.time, '24:00:00'],
      dateTime: [t.dateTime, '2021-01-31T12:00:00.000001Z'],
      local: [t.localDateTime, 'infinity'],
      interval: [t.interval, 'P-1M2DT3H'],
      uuid: [t.uuid, 'f0000000-0000-0000-0000-000000000000'],
      bytes: [t.bytes, Uint8Array.of(0, 92, 255)],
      json: [t.json, { a: [null, 'x'] }],
      size: [Size, 'LARGE'],
      term: [Term, 'SHORT'],
      record: [t.record({ size: Size, at: t.optional(t.date) }), { size: 'SMALL', at: null }],
      grid: [t.list(t.int), [1, 2]],
      inet: [t.native('inet'), '10.0.0.1/8'],
      bits: [t.native('bit(3)'), '101'],
      citext: [t.native('ext.citext'), 'Ada'],
    };
    const all = Object.entries(specimens).flatMap(([name, [type, value]]) => [
      [name, type, value],
      [`${name}_list`, t.list(t.optional(type)), [value, null]],
      [`${name}_null`, t.optional(type), null],
    ]);
    const columns = Object.fromEntries(all.map(([name, type]) => [name, type]));
    const every = [Object.fromEntries(all.map(([name, , value]) => [name, value]))];
    const own = graphOf({ every: table('a "b', columns, { schema: 'Odd one' }) });
    const query = `{ every { ${Object.keys(columns).join(' ')} } }`;
    const service = await testService(own, { rows: { every }, database: db.client });
    expect(await service.load(query)).toEqual({ every });
    expect(await testService(own, { rows: { every } }).load(query)).toEqual({ every });
  });

  it('names a type that the database lacks', async () => {
    const own = graphOf({ place: table('place', { at: t.native('geometry') }) });
    await expect(testService(own, { database: db.client })).rejects.toThrow(
      'place.at is of the type geometry, which the database lacks.',
    );
  });

  it('makes its own tables again for another graph, but drops nothing built on them', async () => {
    const make = (columns, row) =>
      testService(graphOf({ thing: table('thing', columns) }), {
        rows: { thing: [row] },
        database: db.client,
      });
    await make({ a: t.int }, { a: 1 });
    await make({ b: t.string }, { b: 'x' });
    await db.exec('create view things as select * from thing');
    await make({ b: t.string }, { b: 'y' });
    await expect(make({ a: t.int }, { a: 1 })).rejects.toThrow('view things depends on');
    expect(await db.rows('select * from things')).toEqual([{ b: 'y' }]);
  });

  it("fills an application's own tables only while they are empty", async () => {
    await db.exec(`
      create table shelf (id serial primary key, name text default 'own', loud text generated always as (upper(name)) stored);
      create table book (id int primary key, shelf_id int not null references shelf);
      create table note (id int); insert into note values (1);
      create view shelves as select id from shelf`);
    const own = graphOf({
      book: table('book', { id: t.int, shelf_id: t.int }, { key: 'id' }),
      shelf: table('shelf', { id: t.int, name: t.string, loud: t.string }, { key: 'id' }),
      note: table('note', { id: t.int }),
      shelves: table('shelves', { id: t.int }),
    });
    const fill = (given) => testService(own, { rows: given, database: db.client });
    const given = { book: [{ id: 1, shelf_id: 4 }], shelf: [{ id: 4, loud: 'ignored' }] };
    await expect(fill({ ...given, note: [{ id: 2 }] })).rejects.toThrow('own note has rows');
    await expect(fill({ shelves: [{ id: 2 }] })).rejects.toThrow('own shelves is not a table');
    await expect(fill({ book: given.book })).rejects.toThrow('foreign key');
    await fill(given);
    await expect(fill(given)).rejects.toThrow('own book has rows, and is left as it is');
    expect(await (await fill({ note: [] })).load('{ shelf { id loud } note { id } }')).toEqual({
      shelf: [{ id: 4, loud: 'OWN' }],
      note: [{ id: 1 }],
    });
    expect(await db.rows('insert into shelf default values returning id')).toEqual([{ id: 5 }]);
  });
});
