import pg from 'pg';
import { afterEach, beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import type { Connection, Driver } from '../../../src/database/driver.ts';
import { connect } from '../../../src/postgres/driver/connect.ts';
import { limits } from '../../../src/postgres/driver/prepared.ts';
import { describePostgres } from '../../support/databases.ts';

const cell = async (connection: Connection, text: string) =>
  (await connection.run({ text }, []))[0]?.[0];

// The pool's behaviour needs a server. Without one, only the first test below applies.
it('reports a pool that has been ended', async () => {
  const pool = new pg.Pool();
  await pool.end();
  const ended = { cause: { message: expect.stringContaining('after calling end') } };
  await expect(cell(connect(pool), 'select 1')).rejects.toMatchObject(ended);
  await expect(connect(pool).transaction(async () => {})).rejects.toMatchObject(ended);
});

describePostgres('a pool of one connection', '', (db) => {
  let pool: pg.Pool;
  let database: Driver;
  beforeEach(async () => {
    pool = new pg.Pool({ connectionString: db.url, max: 1 });
    database = connect(pool);
    // The first statement shows that there is no pooler.
    await cell(database, 'select 0');
  });
  afterEach(() => pool.end());

  const prepared = async () =>
    (
      await pool.query(
        `select name, statement from pg_prepared_statements where statement !~ 'jit'`,
      )
    ).rows;
  const backend = (connection: Connection = database) =>
    cell(connection, 'select pg_backend_pid()');
  const terminate = (pid: unknown) => db.rows('select pg_terminate_backend($1, 10000)', [pid]);

  it('prepares a text once, under a name that depends on nothing else', async () => {
    await cell(database, 'select 1');
    await cell(connect(pool), 'select 1');
    const { rows } = await pool.query(`select left(encode(sha256('select 1'), 'hex'), 32) as hash`);
    expect(await prepared()).toEqual([{ name: `bilevel_${rows[0].hash}`, statement: 'select 1' }]);
  });

  it('prepares nothing when told not to', async () => {
    expect(await cell(connect(pool, { prepare: false }), 'select 1')).toBe(1);
    expect(await prepared()).toEqual([]);
  });

  const twice = (text) => cell(database, text).finally(() => cell(database, text));

  it('lets no statement that comes once push another out', async () => {
    for (let n = 0; n < limits.statements; n++) await cell(database, `select ${n}`);
    const full = await prepared();
    for (let n = 1; n <= 20; n++) expect(await cell(database, `select ${-n}`)).toBe(-n);
    expect(await prepared()).toEqual(full);
    await cell(database, 'select -1');
    expect(await prepared()).toContainEqual(expect.objectContaining({ statement: 'select -1' }));
  });

  it('bounds the statements on the server, and keeps those in use', async () => {
    const before = await backend();
    for (let n = 0; n < 3 * limits.statements; n++) {
      expect(await twice(`select ${n}`)).toBe(n);
      if (n % 50 === 0) await cell(database, `select 'often'`);
      // It is parsed, and then fails.
      if (n % 7 === 0) await twice(`select ${n} / (random() * 0)::int`).catch(() => {});
    }
    const kept = (await prepared()).map(({ statement }) => statement);
    expect(kept).toHaveLength(limits.statements - 1);
    expect(kept).toEqual(
      expect.arrayContaining([`select 'often'`, `select ${3 * limits.statements - 1}`]),
    );
    expect(await backend()).toBe(before);
  });

  it('bounds the size of their text', async () => {
    const padding = ' '.repeat(limits.characters / 5);
    for (let n = 0; n < 7; n++) expect(await twice(`select ${padding}${n}`)).toBe(n);
    expect(await twice(`select ${padding.repeat(6)}8`)).toBe(8);
    expect((await prepared()).map(({ statement }) => statement.at(-1)).sort()).toEqual([
      '3',
      '4',
      '5',
      '6',
    ]);
  });

  it.each([
    ['int8', '9000000000'],
    ['text', 'seven'],
    ['numeric', '7'],
  ])("prepares again when a parameter's column has become %s", async (type, value) => {
    const find = { text: 'select count(*)::int from retyped where id = $1' };
    await db.exec('drop table if exists retyped; create table retyped as select 7 as id');
    expect(await database.run(find, ['7'])).toEqual([[1]]);
    await db.exec(`alter table retyped alter id type ${type}; update retyped set id = '${value}'`);
    expect(await database.run(find, [value])).toEqual([[1]]);
  });

  it.each([
    ['by itself', {}],
    ['in a snapshot', { isSnapshot: true }],
  ])('keeps its settings when a transaction prepares again, %s', async (_, use) => {
    const settings = [['app.user', 'ann']] as const;
    const text = `select current_setting('app.user') || id, id from again`;
    const read = () =>
      database.transaction(async (tx) => [await cell(tx, text), await cell(tx, text)], {
        ...use,
        settings,
      });
    await db.exec('drop table if exists again; create table again as select 7 as id');
    await read();
    await db.exec('alter table again alter id type text');
    expect(await read()).toEqual(['ann7', 'ann7']);
    await pool.query('discard all');
    expect(await read()).toEqual(['ann7', 'ann7']);
  });

  it('prepares on a pool that runs nothing but transactions', async () => {
    const fresh = new pg.Pool({ connectionString: db.url, max: 1 });
    onTestFinished(() => fresh.end());
    await connect(fresh).transaction((tx) => cell(tx, 'select 1'), { isSnapshot: true });
    const { rows } = await fresh.query('select statement from pg_prepared_statements');
    expect(rows).toEqual([{ statement: 'select 1' }]);
  });

  it("prepares a transaction's reads, and keeps its writes when one proves stale", async () => {
    const read = {
      text: 'select min(id), count(*)::int from written, changed',
      isRead: true,
    } as const;
    const write = 'insert into written values (1) returning xmin::text';
    const mutate = () =>
      database.transaction(async (tx) => {
        const first = await cell(tx, write);
        const rows = [await tx.run(read, []), await tx.run(read, [])];
        // A write that was still under the savepoint would have an ID of its own.
        expect(await cell(tx, `${write} as later`)).toBe(first);
        return rows.flat();
      });
    await db.exec('create table written (n int); create table changed as select 7 as id');
    expect(await mutate()).toEqual(Array(2).fill([7, 1]));
    expect((await prepared()).map(({ statement }) => statement).sort()).toEqual([write, read.text]);
    await db.exec('alter table changed alter id type text');
    expect(await mutate()).toEqual(Array(2).fill(['7', 3]));
    await pool.query('discard all');
    expect(await mutate()).toEqual(Array(2).fill(['7', 5]));
    expect(await db.rows('select from written')).toHaveLength(6);
  });

  it('prepares a later write that will come again, with no ID of its own', async () => {
    const first = 'insert into repeated values (0) returning xmin::text';
    const later = {
      text: 'insert into repeated values ($1) returning xmin::text, n',
      isRepeated: true,
    };
    const mutate = () =>
      database.transaction(async (tx) => {
        const id = await cell(tx, first);
        const [[own, n]] = await tx.run(later, ['01']);
        expect(own).toBe(id);
        return n;
      });
    await db.exec('create table repeated (n int)');
    expect([await mutate(), await mutate()]).toEqual([1, 1]);
    expect(await prepared()).toContainEqual(expect.objectContaining({ statement: later.text }));
    await db.exec('alter table repeated alter n type text');
    expect(await mutate()).toBe('01');
    expect(await db.rows('select from repeated')).toHaveLength(6);
  });

  it('answers from a follower once, until the next write, and fails only if that is asked for', async () => {
    const add = { text: 'insert into followed values (1)' };
    const share = { text: 'select count(*)::int / $1::int from followed', isRead: true } as const;
    const [sound, failing] = ['1', '0'].map((own) => ({ statement: share, values: [own] }));
    await db.exec('create table followed (n int)');
    await database.transaction(async (tx) => {
      await tx.run(add, [], [sound]);
      await tx.run(add, []);
      expect(await tx.run(share, ['1'])).toEqual([[2]]);
      await tx.run(add, [], [failing, sound]);
      expect(await tx.run(share, ['1'])).toEqual([[3]]);
      await tx.run(add, [], [sound, failing]);
      expect(await tx.run(share, ['1'])).toEqual([[4]]);
    });
    const attempt = database.transaction(async (tx) => {
      await tx.run(add, [], [failing]);
      await expect(tx.run(share, ['0'])).rejects.toMatchObject({ code: '22012' });
    });
    await expect(attempt).rejects.toThrow('Nothing was written');
    expect(await db.rows('select from followed')).toHaveLength(4);
  });

  it('commits nothing after a read that failed', async () => {
    await db.exec('create table unwritten (n int)');
    const attempt = database.transaction(async (tx) => {
      await cell(tx, 'insert into unwritten values (0)');
      await tx.run({ text: 'select 1 / n from unwritten', isRead: true }, []).catch(() => {});
    });
    await expect(attempt).rejects.toThrow('Nothing was written');
    expect(await db.rows('select from unwritten')).toEqual([]);
  });

  it('runs nothing more in a transaction whose role was refused', async () => {
    const attempt = database.transaction(
      async (tx) => {
        await cell(tx, 'select 1').catch(() => {});
        await cell(tx, 'rollback').catch(() => {});
        await cell(tx, 'create table trespass ()');
      },
      { settings: [['role', 'no such role']] },
    );
    await expect(attempt).rejects.toMatchObject({ code: '22023' });
    expect(await cell(database, `select to_regclass('trespass')`)).toBeNull();
  });

  it('sends settings, and BEGIN, in the round trip of the statement', async () => {
    const client = await pool.connect();
    const trips = vi.spyOn(client.connection, 'sync');
    client.release();
    const read = { text: `select current_setting('app.user', true)` };
    const use = { settings: [['app.user', 'ann']] } as const;
    expect(await database.run(read, [], use)).toEqual([['ann']]);
    expect(trips).toHaveBeenCalledTimes(1);
    expect(await database.transaction((tx) => tx.run(read, []), use)).toEqual([['ann']]);
    expect(trips).toHaveBeenCalledTimes(3);
    expect(await database.run(read, [])).toEqual([['']]);
  });

  it('lets a transaction begin by choosing its isolation', async () => {
    const level = await database.transaction(async (tx) => {
      await cell(tx, 'set transaction isolation level serializable');
      return cell(tx, 'show transaction_isolation');
    });
    expect(level).toBe('serializable');
  });

  it('serves a client that takes no batches', async () => {
    const own = new pg.Pool({ connectionString: db.url, max: 1, pipeline: true });
    onTestFinished(() => own.end());
    const plain = connect(own);
    const read = { text: `select current_setting('app.user', true), $1::int` };
    expect(await plain.run(read, ['1'], { settings: [['app.user', 'ann']] })).toEqual([['ann', 1]]);
    expect(await plain.run(read, ['2'])).toEqual([['', 2]]);
    const made = await plain.transaction((tx) =>
      tx.query({ text: 'create table piped as values (1), (2)' }, []),
    );
    expect(made.count).toBe(2);
    expect(await db.rows('select from piped')).toHaveLength(2);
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
    await expect(dying).rejects.toMatchObject({
      code: 'DATABASE_UNAVAILABLE',
      cause: { code: '57P01' },
    });
    expect(await next).toBe(1);
  });

  it('outlives a connection that dies between the statements of a transaction', async () => {
    const transaction = database.transaction(async (tx) => terminate(await backend(tx)));
    await expect(transaction).rejects.toThrow(/connection/i);
    expect(await cell(database, 'select 1')).toBe(1);
  });
});
