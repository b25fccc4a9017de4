import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import { connect } from '../../../src/postgres/driver/connect.ts';
import { describePostgres } from '../../support/databases.ts';

const statement = { text: 'select (0.1::float8 + 0.2)::text, ($1::text[])[1]' };
const values = ['{NULL}'];
const exact = [['0.30000000000000004', null]];
const lossy = '-c extra_float_digits=0 -c array_nulls=off';

describePostgres('settings that lose data', '', (db) => {
  function poolOf(options) {
    const pool = new pg.Pool({ connectionString: db.url, max: 1, ...options });
    onTestFinished(() => pool.end());
    return pool;
  }

  const ways = {
    alone: (driver, options) => driver.run(statement, values, options),
    'in a transaction': (driver, options) =>
      driver.transaction((own) => own.run(statement, values), options),
  };
  const clients = [{ prepare: true }, { prepare: false }, { pipeline: true }];
  const cases = Object.keys(ways).flatMap((way) => clients.map((client) => [way, client]));

  it.each(cases)('are overridden for each statement %s, with %j', async (way, client) => {
    const pool = poolOf({ options: lossy, pipeline: client.pipeline });
    const driver = connect(pool, client);
    for (let run = 0; run < 9; run++) expect(await ways[way](driver)).toEqual(exact);
    const { rows } = await pool.query({ ...statement, values, rowMode: 'array' });
    expect(rows).toEqual([['0.3', 'NULL']]);
  });

  it.each(Object.keys(ways))("are overridden among a request's own settings, %s", async (way) => {
    const settings = [
      ['Extra_Float_Digits', '0'],
      ['array_nulls', 'off'],
    ];
    expect(await ways[way](connect(poolOf({})), { settings })).toEqual(exact);
  });
});
