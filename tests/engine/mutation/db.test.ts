import { highGraph, lowGraph, t, table } from 'bilevel';
import { sql } from 'kysely';
import pg from 'pg';
import { beforeEach, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { codesOf, serving } from './serving.ts';

const Mood = t.enum('Mood', { SO_SO: 'so so', GOOD: 'good' });

/** For each column: its SQL type, its type here, a canonical value, and that value as SQL. */
const COLUMNS = {
  small: ['int8', t.int, 5, '5'],
  big: ['int8', t.bigInt, 9223372036854775807n, '9223372036854775807'],
  price: [
    'numeric',
    t.decimal,
    '123456789012345678901234567890.10',
    '123456789012345678901234567890.10',
  ],
  ratio: ['float8', t.float, 0.1, '0.1'],
  flag: ['boolean', t.boolean, false, 'false'],
  day: ['date', t.date, '2021-02-03', 'make_date(2021, 2, 3)'],
  never: ['date', t.date, 'infinity', "'infinity'"],
  at: ['timestamptz', t.dateTime, '2021-02-03T04:05:06.000007Z', "'2021-02-03 04:05:06.000007+00'"],
  local: ['timestamp', t.localDateTime, '2021-02-03T04:05:06', "'2021-02-03 04:05:06'"],
  span: ['interval', t.interval, 'P1M-2DT3H', 'make_interval(months => 1, days => -2, hours => 3)'],
  blob: ['bytea', t.bytes, new Uint8Array([0, 92, 65, 255]), "decode('005c41ff', 'hex')"],
  empty: ['jsonb', t.json, [], "'[]'"],
  words: ['jsonb', t.json, 'text', `'"text"'`],
  mood: ['mood', Mood, 'SO_SO', "'so so'"],
  moods: ['mood[]', t.list(Mood), ['GOOD', 'SO_SO'], "array['good', 'so so']::mood[]"],
  tags: [
    'text[]',
    t.list(t.optional(t.string)),
    ['NULL', null, '', '{a,"b"}\\'],
    `array['NULL', null, '', '{a,"b"}\\']`,
  ],
  parts: ['jsonb', t.list(t.record({ mood: Mood })), [{ mood: 'GOOD' }], `'[{"mood": "good"}]'`],
} as const;

const entries = Object.entries(COLUMNS);
const ROW = Object.fromEntries(entries.map(([name, [, , value]]) => [name, value]));
const SCHEMA = `create type mood as enum ('so so', 'good'); create schema shop;
  create table shop.thing (id int primary key, ${entries.map(([name, [type]]) => `${name} ${type}`)})`;
const STORED = `select id from shop.thing where ${entries.map(([name, own]) => `${name} = ${own[3]}`).join(' and ')} order by id`;

const types = Object.fromEntries(entries.map(([name, [, type]]) => [name, t.optional(type)]));
const things = table('thing', { id: t.int, ...types }, { key: 'id', schema: 'shop' });
const high = highGraph(lowGraph({ tables: { things } }));
const Thing = high.node('Thing', 'things');
Thing.fields((self) => ({ id: self.id }));
high.query((root) => ({ things: Thing.from(root.things) }));

let work: (db: unknown) => Promise<void>;
high.mutations({
  act: high.mutation({ run: ({ db }) => work(db) }),
  save: Thing.upsertMany({ columns: ['id', ...Object.keys(COLUMNS)] }),
});

describeEachDatabase('db', SCHEMA, (database) => {
  beforeEach(() => database.exec('truncate shop.thing'));

  async function withDb(use) {
    let result: unknown;
    work = async (db) => {
      result = await use(db);
    };
    const send = serving(high, database);
    await send({ query: 'mutation { act }' });
    if (send.logged.length > 0) throw send.logged[0];
    return result;
  }

  it('writes canonical values by insert, update and upsert', async () => {
    await withDb(async (db) => {
      const into = db.insertInto('shop.thing');
      await into.values([{ id: 1, ...ROW }, { id: 2 }, { id: 3 }]).execute();
      await db.updateTable('shop.thing as own').set(ROW).where('own.id', '=', 2).execute();
      await into
        .values({ id: 3 })
        .onConflict((on) => on.column('id').doUpdateSet(ROW))
        .execute();
      await into.values({ id: 4, ...ROW }).execute();
    });
    expect(await database.rows(STORED)).toEqual([1, 2, 3, 4].map((id) => ({ id })));
  });

  it("reads them back, whatever the server's styles and the driver's parsers", async () => {
    await database.exec(`insert into shop.thing values (1, ${entries.map(([, own]) => own[3])})`);
    const numeric = pg.types.getTypeParser(1700);
    pg.types.setTypeParser(1700, Number);
    const read = withDb(async (db) => {
      await sql`select set_config('DateStyle', 'SQL, DMY', true), set_config('TimeZone', 'Asia/Tokyo', true),
        set_config('IntervalStyle', 'sql_standard', true), set_config('bytea_output', 'escape', true)`.execute(
        db,
      );
      return [
        await db.selectFrom('shop.thing').selectAll().executeTakeFirst(),
        await db
          .selectFrom('shop.thing as a')
          .select(['a.mood as felt', 'small'])
          .executeTakeFirst(),
        await db.deleteFrom('shop.thing').returningAll().executeTakeFirst(),
      ];
    }).finally(() => pg.types.setTypeParser(1700, numeric));
    expect(await read).toEqual([
      { id: 1, ...ROW },
      { felt: 'SO_SO', small: 5 },
      { id: 1, ...ROW },
    ]);
  });

  it('compares a column with a canonical value, in a subquery too', async () => {
    const found = await withDb(async (db) => {
      await db
        .insertInto('shop.thing')
        .values([{ id: 1, ...ROW }, { id: 2 }])
        .execute();
      const inner = Object.entries(ROW).reduce(
        (query, [name, value]) => query.where(name, '=', value),
        db.selectFrom('shop.thing').select('id').where('mood', 'in', ['GOOD', 'SO_SO']),
      );
      return db.selectFrom('shop.thing').select('id').where('id', 'in', inner).execute();
    });
    expect(found).toEqual([{ id: 1 }]);
  });

  it('reads any other result by its type in the database', async () => {
    const query = sql`select count(*), 1.50 as price, ${[1, 2]}::int[] as list, ${{ a: 1 }}::jsonb as json,
      ${new Date(0)}::timestamptz as at, '[0:1]={t,NULL}'::boolean[] as flags`;
    expect(await withDb(async (db) => (await query.execute(db)).rows)).toEqual([
      {
        count: 1n,
        price: '1.50',
        list: [1, 2],
        json: { a: 1 },
        at: '1970-01-01T00:00:00Z',
        flags: [true, null],
      },
    ]);
  });

  it('names the column that a value does not fit', async () => {
    const insert = withDb((db) => db.insertInto('shop.thing').values({ id: 1, day: 3 }).execute());
    await expect(insert).rejects.toThrow(/does not fit its column\. At day: expected a Date/);
  });

  it('makes a transaction of its own a savepoint', async () => {
    await withDb(async (db) => {
      const insert = (...ids) =>
        db.transaction().execute(async (inner) => {
          for (const id of ids) await inner.insertInto('shop.thing').values({ id }).execute();
        });
      await insert(1);
      await expect(insert(2, 1)).rejects.toMatchObject({ code: '23505' });
      await insert(3);
    });
    expect(await database.rows('select id from shop.thing order by id')).toEqual([
      { id: 1 },
      { id: 3 },
    ]);
  });

  it('stores what a generated mutation does, for new rows and for old', async () => {
    await database.exec('insert into shop.thing values (1), (2)');
    const given = { ...ROW, big: String(ROW.big), blob: 'AFxB/w==' };
    const items = [{ id: 1, ...given }, { id: 2 }, { id: 3, ...given }];
    const query = 'mutation ($items: [SaveItem!]!) { save(input: { items: $items }) { count } }';
    expect(codesOf(await serving(high, database)({ query, variables: { items } }))).toEqual({});
    expect(await database.rows(STORED)).toEqual([{ id: 1 }, { id: 3 }]);
  });
});
