import { setImmediate } from 'node:timers/promises';
import pg from 'pg';
import { expect, it, onTestFinished, vi } from 'vitest';
import { TableSizes } from '../../../src/engine/load/table-sizes.ts';
import { postgres } from '../../../src/postgres/dialect.ts';
import { connect } from '../../../src/postgres/driver/connect.ts';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';

const tableOf = (name, schema) => ({ name, store: { kind: 'sql', schema, name } });

/** `at` gives the estimate at a time in seconds. `asked` has the means to settle each question. */
function clocked() {
  const asked = [];
  const run = () => new Promise((resolve, reject) => asked.push({ resolve, reject }));
  const [sizes, table] = [new TableSizes({ run }, postgres), tableOf('a')];
  const clock = vi.spyOn(performance, 'now');
  onTestFinished(() => clock.mockRestore());
  async function at(seconds) {
    await setImmediate();
    clock.mockReturnValue(seconds * 1000);
    return [sizes.rowsOf(table), asked.length];
  }
  return { at, asked };
}

it('asks again after 10 seconds, and believes an answer for 20', async () => {
  const { at, asked } = clocked();
  expect(await at(0)).toEqual([Infinity, 1]);
  asked[0].resolve([['7']]);
  expect(await at(10)).toEqual([7, 1]);
  expect(await at(11)).toEqual([7, 2]);
  asked[1].reject(new Error('down'));
  expect(await at(20)).toEqual([Infinity, 2]);
  expect(await at(22)).toEqual([Infinity, 3]);
  asked[2].resolve([['9']]);
  expect(await at(23)).toEqual([9, 3]);
});

it('has one question open at most', async () => {
  const { at, asked } = clocked();
  for (const seconds of [0, 11, 60]) expect(await at(seconds)).toEqual([Infinity, 1]);
  asked[0].resolve([['7']]);
  expect(await at(61)).toEqual([Infinity, 2]);
});

const setup = `
  create schema "Odd.";
  create table "Odd."."a""b" as select generate_series(1, 30) id;
  create table grown (id int) with (autovacuum_enabled = false);
  insert into grown select generate_series(1, 2000);
  create table parent as select 1 id;
  create table child () inherits (parent);
  create table parted (id int) partition by hash (id);
  create table part partition of parted for values with (modulus 1, remainder 0);
  insert into parted values (1);
  create table empty (id int);
  create view seen as select * from grown;
  analyze "Odd."."a""b", grown, parent, parted, empty;
  insert into grown select generate_series(1, 18000);
  create table unanalysed with (autovacuum_enabled = false) as select 1 id;`;

describeEachDatabase("a table's size", setup, (db) => {
  async function rowsOf(name, schema) {
    const driver = connect(db.client);
    const run = vi.fn((statement, values, use) => driver.run(statement, values, use));
    const sizes = new TableSizes({ run }, postgres);
    const table = tableOf(name, schema);
    sizes.rowsOf(table);
    await run.mock.results[0].value;
    await setImmediate();
    return sizes.rowsOf(table);
  }

  it('is found under any name', async () => {
    expect(await rowsOf('a"b', 'Odd.')).toBe(30);
  });

  it('follows growth since the last ANALYZE', async () => {
    expect((await rowsOf('grown')) / 20_000).toBeCloseTo(1, 1);
  });

  it.each(['seen', 'unanalysed', 'parent', 'parted', 'empty', 'absent'])(
    'is not known for %s',
    async (name) => expect(await rowsOf(name)).toBe(Infinity),
  );
});

describePostgres('the size of a locked table', 'create table held as select 1 id', (db) => {
  it('is not waited for, so a pool of one connection serves the other tables', async () => {
    const pool = new pg.Pool({ connectionString: db.url, max: 1, connectionTimeoutMillis: 10_000 });
    const holder = new pg.Client({ connectionString: db.url });
    onTestFinished(() => holder.end().then(() => pool.end()));
    await holder.connect();
    await holder.query('analyze held');
    await holder.query('begin; lock table held');
    const driver = connect(pool);
    new TableSizes(driver, postgres).rowsOf(tableOf('held'));
    expect(await driver.run({ text: 'select 1' }, [])).toEqual([[1]]);
  });
});
