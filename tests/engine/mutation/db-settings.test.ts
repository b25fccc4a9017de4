import { createService, highGraph, lowGraph, t, table } from 'bilevel';
import { sql } from 'kysely';
import { beforeEach, expect, it, onTestFinished } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const note = table('note', { id: t.int, at: t.optional(t.dateTime) }, { key: 'id' });
const high = highGraph(lowGraph({ tables: { note } }));
high.query((root) => ({ count: root.note.count() }));
let work: (db: unknown) => Promise<void>;
high.mutations({ act: high.mutation({ run: ({ db }) => work(db) }) });

const SCHEMA = 'create table note (id int primary key, at timestamptz, undeclared float8)';
const insert = (db, id: number) => db.insertInto('note').values({ id }).execute();
const levelOf = async (db) =>
  (await sql`select current_setting('transaction_isolation') as level`.execute(db)).rows[0].level;

describeEachDatabase("db's settings", SCHEMA, (database) => {
  beforeEach(() => database.exec('truncate note'));
  const ids = async () =>
    (await database.rows('select id from note order by id')).map(({ id }) => id);

  async function withDb(use, settings?: Record<string, string>) {
    let result: unknown;
    work = async (db) => {
      result = await use(db);
    };
    const logged: unknown[] = [];
    const { errors } = await createService(high, {
      database: database.client,
      session: settings && (() => ({ settings })),
      logger: { error: (_, error) => logged.push(error) },
    }).execute({ query: 'mutation { act }' });
    if (errors) throw logged[0] ?? errors[0];
    return result;
  }

  it('keeps a read-only transaction from writing, and only while it lasts', async () => {
    await withDb(async (db) => {
      const readOnly = db.transaction().setAccessMode('read only');
      await expect(readOnly.execute((own) => insert(own, 1))).rejects.toMatchObject({
        code: '25006',
      });
      await insert(db, 2);
      await readOnly.execute((own) => own.selectFrom('note').selectAll().execute());
      await db
        .transaction()
        .setAccessMode('read write')
        .execute((own) => insert(own, 3));
      const controlled = await db.startTransaction().setAccessMode('read only').execute();
      await expect(insert(controlled, 4)).rejects.toMatchObject({ code: '25006' });
      await controlled.rollback().execute();
      await insert(db, 5);
    });
    expect(await ids()).toEqual([2, 3, 5]);
  });

  it('refuses to write within a read-only transaction, which goes on', async () => {
    const found = await withDb((db) =>
      db
        .transaction()
        .setAccessMode('read only')
        .execute(async (own) => {
          const inner = db.transaction().setAccessMode('read write');
          await expect(inner.execute(() => insert(db, 1))).rejects.toMatchObject({ code: '25001' });
          return own.selectFrom('note').select('id').execute();
        }),
    );
    expect(found).toEqual([]);
  });

  it('does not let an earlier transaction end a read-only one', async () => {
    const overlapping = withDb(async (db) => {
      const first = await db.startTransaction().execute();
      const second = await db.startTransaction().setAccessMode('read only').execute();
      await first.commit().execute();
      await insert(second, 1);
    });
    await expect(overlapping).rejects.toThrow('while a later, read-only one is open');
    expect(await ids()).toEqual([]);
  });

  it('has savepoints of any name', async () => {
    await withDb(async (db) => {
      const own = await db.startTransaction().execute();
      await insert(own, 1);
      const saved = await own.savepoint('a"b').execute();
      await insert(saved, 2);
      await (await saved.rollbackToSavepoint('a"b').execute()).releaseSavepoint('a"b').execute();
      await own.commit().execute();
      const undone = await db.startTransaction().execute();
      await insert(undone, 3);
      await undone.savepoint('bilevel').execute();
      await undone.rollback().execute();
    });
    expect(await ids()).toEqual([1]);
  });

  it.each(['repeatable read', 'serializable'])('runs at the level %s, or fails', async (level) => {
    const at = (db, own = level) => db.transaction().setIsolationLevel(own).execute(levelOf);
    expect(await withDb(async (db) => [await at(db), await at(db, 'read committed')])).toEqual([
      level,
      level,
    ]);
    const controlled = async (db) =>
      levelOf(await db.startTransaction().setIsolationLevel(level).execute());
    expect(await withDb(controlled)).toBe(level);
    await expect(withDb((db) => insert(db, 1).then(() => at(db)))).rejects.toThrow(
      `db cannot start a ${level} transaction, because the mutation's own is read committed`,
    );
    expect(await ids()).toEqual([]);
  });

  it('refuses a level that PostgreSQL lacks', async () => {
    const snapshot = withDb((db) =>
      db.transaction().setIsolationLevel('snapshot').execute(levelOf),
    );
    await expect(snapshot).rejects.toThrow('no isolation level "snapshot"');
  });

  it("takes the connection's default level at any point", async () => {
    await database.exec("set default_transaction_isolation = 'serializable'");
    onTestFinished(() => database.exec('reset default_transaction_isolation'));
    const late = (db) =>
      insert(db, 1).then(() => db.transaction().setIsolationLevel('serializable').execute(levelOf));
    expect(await withDb(late)).toBe('serializable');
  });

  it('lets raw SQL set the level first', async () => {
    const set = sql`/* first */ SET transaction isolation level serializable`;
    expect(await withDb((db) => set.execute(db).then(() => levelOf(db)))).toBe('serializable');
  });

  const SPANS = [
    'PT0S',
    'P1Y2M',
    'P-1Y-2M',
    'P3D',
    'P-3DT-4H-5M-6.5S',
    'PT-0.5S',
    'PT100H',
    'P1M-2DT3H',
    'P-1M2DT-3H-0.25S',
    'P-1DT1S',
    'P1Y1DT1M',
  ];

  it.each([
    ['SQL, DMY', 'sql_standard', 'Asia/Kolkata'],
    ['German', 'postgres_verbose', 'America/St_Johns'],
    ['Postgres, MDY', 'postgres', 'Europe/Amsterdam'],
    ['ISO, YMD', 'iso_8601', 'UTC'],
  ])('reads every result alike under %s, %s and %s', async (DateStyle, IntervalStyle, TimeZone) => {
    const at = '1890-02-03T04:05:06.000007Z';
    await database.exec(`insert into note values (1, '${at}', 0.1::float8 + 0.2::float8)`);
    const settings = {
      DateStyle,
      IntervalStyle,
      TimeZone,
      bytea_output: 'escape',
      extra_float_digits: '-3',
    };
    const read = (use) => withDb(use, settings);
    expect(
      await read((db) => db.selectFrom('note').select(db.fn.max('at').as('at')).execute()),
    ).toEqual([{ at }]);
    expect(await read((db) => db.deleteFrom('note').returningAll().execute())).toEqual([
      { id: 1, at, undeclared: 0.1 + 0.2 },
    ]);
    const raw = sql`select array[make_date(2021, 2, 3)] as days, ${at}::timestamp as local,
      ${SPANS}::interval[] as spans, array[decode('005cff', 'hex')] as blobs, 1 / 3::float8 as third`;
    const row = {
      days: ['2021-02-03'],
      local: at.slice(0, -1),
      spans: SPANS,
      blobs: [new Uint8Array([0, 92, 255])],
      third: 1 / 3,
    };
    const results = await read(async (db) => {
      const undone = await db.startTransaction().execute();
      const first = await raw.execute(undone);
      await undone.rollback().execute();
      return [first.rows, (await raw.execute(db)).rows];
    });
    expect(results).toEqual([[row], [row]]);
  });

  it('leaves casts to follow the time zone and the style of intervals', async () => {
    const casts = sql`select interval '1 hour'::text as span, timestamptz '2021-01-01 20:00Z'::date as day`;
    const { rows } = await withDb((db) => casts.execute(db), { TimeZone: 'Asia/Tokyo' });
    expect(rows).toEqual([{ span: '01:00:00', day: '2021-01-02' }]);
  });

  // PostgreSQL 19, and so PGlite, cannot turn it off.
  it.each(database.kind === 'pglite' ? ['on'] : ['on', 'off'])(
    'keeps a backslash with standard_conforming_strings %s',
    async (setting) => {
      const text = "a\\n\\' || 'b\"\\";
      const json = JSON.stringify({ [text]: 1 });
      const rows = await withDb(
        (db) =>
          db
            .selectFrom(sql`(select ${json}::jsonb as doc)`.as('own'))
            .select((eb) => [
              sql`case when true then${sql.lit(text)} end`.as('text'),
              eb.ref('doc', '->').key(text).as('member'),
              sql`jsonb_path_query_first(doc, ${eb.jsonPath().key(text)})`.as('path'),
            ])
            .execute(),
        { standard_conforming_strings: setting },
      );
      expect(rows).toEqual([{ text, member: 1, path: 1 }]);
    },
  );
});
