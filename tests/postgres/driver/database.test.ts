import { expect, it } from 'vitest';
import type { Connection } from '../../../src/database/driver.ts';
import { connect } from '../../../src/postgres/driver/connect.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const run = (connection: Connection, text: string, ...values: (string | null)[]) =>
  connection.run({ text }, values);

const schema = `
  create extension citext;
  create type mood as enum ('sad', 'glad');
  create table note (id int primary key, body text);
  create table deferred (id int unique deferrable initially deferred);`;

describeEachDatabase('a Database', schema, (db) => {
  const database = () => connect(db.client);
  const hasNote = async (id: number) =>
    (await db.rows('select from note where id = $1', [id])).length === 1;

  it('parses booleans, small integers and json, and leaves all else as text', async () => {
    const cells: [string, unknown][] = [
      ['true', true],
      ['false', false],
      ['-2::int2', -2],
      ['2147483647', 2147483647],
      [`'[1, {"a": null}]'::json`, [1, { a: null }]],
      ['null::int', null],
      [`''::text`, ''],
      ['9223372036854775807', '9223372036854775807'],
      ['1.50', '1.50'],
      ['0.5::float8', '0.5'],
      [`'{"a": 1.0}'::jsonb`, '{"a": 1.0}'],
      [`'2020-01-02'::date`, '2020-01-02'],
      [`'2020-01-02 03:04:05.678901'::timestamp`, '2020-01-02 03:04:05.678901'],
      [`'\\x00ff'::bytea`, '\\x00ff'],
      ['array[1, null]', '{1,NULL}'],
      [`'{sad}'::mood[]`, '{sad}'],
      [`'Ab'::citext`, 'Ab'],
    ];
    const rows = await run(database(), `select ${cells.map(([sql]) => sql).join(', ')}`);
    expect(rows).toEqual([cells.map(([, cell]) => cell)]);
  });

  it.each([
    ['jsonb', '"text"'],
    ['jsonb', '[]'],
    ['json', '12345678901234567890'],
    ['bool', 'false'],
    ['bytea', '\\x00ff'],
    ['text[]', '{"a,b",NULL,"NULL"}'],
    ['bool[]', '{t,f}'],
    ['mood[]', '{glad}'],
    ['int8', '9223372036854775807'],
    ['date', 'infinity'],
    ['text', `通知 "'\\ 🎵`],
    ['text', '\uFEFFstarts with a byte-order mark'],
    ['jsonb', null],
  ])('passes a %s parameter untouched: %s', async (type, text) => {
    expect(await run(database(), `select $1::${type}::text`, text)).toEqual([[text]]);
  });

  it('reports an error with its SQLSTATE, and goes on', async () => {
    await expect(run(database(), 'select 1 / $1::int', '0')).rejects.toMatchObject({
      code: '22012',
    });
    expect(await run(database(), 'select 1 / $1::int', '1')).toEqual([[1]]);
  });

  it('follows ALTER TABLE, in a transaction too', async () => {
    const text = 'select value from altered';
    await db.exec('create table altered (value int); insert into altered values (1)');
    await Promise.all([1, 2, 3, 4].map(() => run(database(), text)));
    await db.exec('alter table altered alter value type text');
    expect(await database().transaction((tx) => run(tx, text))).toEqual([['1']]);
    for (let turn = 0; turn < 6; turn++) expect(await run(database(), text)).toEqual([['1']]);
  });

  it('commits work that resolves', async () => {
    db.statements.length = 0;
    const text = 'insert into note values (1) returning id';
    expect(await database().transaction((tx) => run(tx, text))).toEqual([[1]]);
    expect(await hasNote(1)).toBe(true);
    expect(db.statements).toEqual([text]);
  });

  it('rolls back work that rejects, hidden from other work meanwhile', async () => {
    const failure = new Error('Changed my mind');
    let outside: Promise<unknown> | undefined;
    const transaction = database().transaction(async (tx) => {
      await run(tx, 'insert into note values (2)');
      outside = run(
        database(),
        'insert into note select 3 where not exists (select from note where id = 2)',
      );
      await run(tx, 'select 1');
      throw failure;
    });
    await expect(transaction).rejects.toBe(failure);
    await outside;
    expect([await hasNote(2), await hasNote(3)]).toEqual([false, true]);
  });

  it('fails when work swallows an error, so that COMMIT would roll back', async () => {
    const transaction = database().transaction(async (tx) => {
      await run(tx, 'insert into note values (4)');
      await run(tx, 'select 1 / 0').catch(() => {});
    });
    await expect(transaction).rejects.toThrow('The transaction was rolled back');
    expect(await hasNote(4)).toBe(false);
  });

  it('fails when a deferred constraint fails at commit', async () => {
    const transaction = database().transaction((tx) =>
      run(tx, 'insert into deferred values (1), (1)'),
    );
    await expect(transaction).rejects.toMatchObject({ code: '23505' });
    expect(await run(database(), 'select id from deferred')).toEqual([]);
  });

  it('refuses a connection kept past its transaction', async () => {
    const kept = await database().transaction(async (tx) => tx);
    await expect(run(kept, 'select 1')).rejects.toThrow('This transaction has ended');
  });

  it('runs more transactions than there are connections, each with its own settings', async () => {
    const labels = Array.from({ length: 12 }, (_, index) => String(index));
    const seen = labels.map((label) =>
      database().transaction(async (tx) => {
        const [, rows] = await Promise.all([
          run(tx, `select set_config('app.label', $1, true)`, label),
          run(tx, `select current_setting('app.label')`),
        ]);
        return rows[0]?.[0];
      }),
    );
    expect(await Promise.all(seen)).toEqual(labels);
  });
});
