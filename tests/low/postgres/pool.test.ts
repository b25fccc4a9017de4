import pg from 'pg';
import { afterEach, beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import type { Connection, Database } from '../../../src/low/database.ts';
import { toDatabase } from '../../../src/low/postgres/connect.ts';
import { limits } from '../../../src/low/postgres/prepared.ts';
import { describePostgres } from '../../support/databases.ts';

const cell = async (connection: Connection, text: string) =>
  (await connection.run({ text }, []))[0]?.[0];

// The pool's behaviour needs a server. Without one, only the first test below applies.
it('reports a pool that has been ended', async () => {
  const pool = new pg.Pool();
  await pool.end();
  await expect(cell(toDatabase(pool), 'select 1')).rejects.toThrow('after calling end');
  await expect(toDatabase(pool).transaction(async () => {})).rejects.toThrow('after calling end');
});

describePostgres('a pool of one connection', '', (db) => {
  let pool: pg.Pool;
  let database: Database;
  beforeEach(() => {
    pool = new pg.Pool({ connectionString: db.url, max: 1 });
    database = toDatabase(pool);
  });
  afterEach(() => pool.end());

  const prepared = async () =>
    (await pool.query('select name, statement from pg_prepared_statements')).rows;
  const backend = (connection: Connection = database) =>
    cell(connection, 'select pg_backend_pid()');
  const terminate = (pid: unknown) => db.rows('select pg_terminate_backend($1, 10000)', [pid]);

  it('prepares a text once, under a name that depends on nothing else', async () => {
    await cell(database, 'select 1');
    await cell(toDatabase(pool), 'select 1');
    const { rows } = await pool.query(`select left(encode(sha256('select 1'), 'hex'), 32) as hash`);
    expect(await prepared()).toEqual([{ name: `bilevel_${rows[0].hash}`, statement: 'select 1' }]);
  });

  it('prepares nothing when told not to', async () => {
    expect(await cell(toDatabase(pool, { prepare: false }), 'select 1')).toBe(1);
    expect(await prepared()).toEqual([]);
  });

  it('bounds the statements on the server, and makes room for new ones in time', async () => {
    for (let n = 0; n < limits.statements + limits.misses; n++) {
      expect(await cell(database, `select ${n}`)).toBe(n);
      if (n % 100 === 0) expect((await prepared()).length).toBeLessThanOrEqual(limits.statements);
    }
    await cell(database, `select 'new'`);
    expect(await prepared()).toMatchObject([{ statement: `select 'new'` }]);
  });

  it('bounds the size of their text', async () => {
    const padding = ' '.repeat(limits.characters / 3);
    for (let n = 0; n < 5; n++) expect(await cell(database, `select ${padding}${n}`)).toBe(n);
    expect(await prepared()).toHaveLength(2);
  });

  it.each(['alter table changing alter id type int2', 'discard all'])(
    'prepares again after %s',
    async (change) => {
      const text = 'select id from changing';
      await db.exec('drop table if exists changing; create table changing as select 7 as id');
      await cell(database, text);
      await pool.query(change);
      expect([await cell(database, text), await cell(database, text)]).toEqual([7, 7]);
      expect(await prepared()).toMatchObject([{ statement: text }]);
    },
  );

  it('keeps its connection after an ordinary error', async () => {
    const before = await backend();
    await expect(cell(database, 'select missing')).rejects.toMatchObject({ code: '42703' });
    await expect(cell(database, 'select missing')).rejects.toMatchObject({ code: '42703' });
    expect(await backend()).toBe(before);
  });

  it('neither uses nor changes the global type parsers', async () => {
    const original = pg.types.getTypeParser(pg.types.builtins.INT8);
    onTestFinished(() => pg.types.setTypeParser(pg.types.builtins.INT8, original));
    pg.types.setTypeParser(pg.types.builtins.INT8, BigInt);
    expect(await cell(database, 'select 1::int8')).toBe('1');
    const { rows } = await pool.query(`select 1::int8 as big, '[]'::jsonb as list`);
    expect(rows).toEqual([{ big: 1n, list: [] }]);
  });

  it('outlives a connection that dies idle', async () => {
    await terminate(await backend());
    await vi.waitFor(() => expect(pool.totalCount).toBe(0), { timeout: 30_000 });
    expect(await cell(database, 'select 1')).toBe(1);
  });

  it('outlives a connection that dies in a statement', async () => {
    const dying = cell(database, 'select pg_terminate_backend(pg_backend_pid())');
    const next = cell(database, 'select 1');
    await expect(dying).rejects.toMatchObject({ code: '57P01' });
    expect(await next).toBe(1);
  });

  it('outlives a connection that dies between the statements of a transaction', async () => {
    const transaction = database.transaction(async (tx) => terminate(await backend(tx)));
    await expect(transaction).rejects.toThrow(/connection/i);
    expect(await cell(database, 'select 1')).toBe(1);
  });
});
