import { expect, it } from 'vitest';
import { connect } from '../../../src/postgres/driver/connect.ts';
import { mayCompile, noteRun } from '../../../src/postgres/driver/jit.ts';
import { poolOn, schema, serve } from '../../database/shelf.ts';
import { describePostgres } from '../../support/databases.ts';

describePostgres("PostgreSQL's JIT compiler", schema, (db) => {
  const open = () => poolOn(db.url, { options: '-c jit=on -c jit_above_cost=0' });

  it('is not in the plan that the server keeps for a prepared statement', async () => {
    const pool = open();
    const database = connect(pool);
    const statement = { text: 'select id + 1 from item where id = $1' };
    for (let run = 0; run < 20; run++) await database.run(statement, ['1']);
    const { rows } = await pool.query(
      'select name, generic_plans::int from pg_prepared_statements where statement = $1',
      [statement.text],
    );
    expect(rows[0].generic_plans).toBeGreaterThan(0);
    const explain = async (text: string) =>
      JSON.stringify((await pool.query(`explain ${text}`)).rows);
    expect(await explain(`execute ${rows[0].name} (1)`)).not.toContain('JIT');
    const [{ available }] = (await pool.query('select pg_jit_available() as available')).rows;
    expect((await explain('select id + 1 from item where id = 1')).includes('JIT')).toBe(available);
  });

  it.each([{}, { prepare: false }, { snapshot: true }])(
    'is off with %j, and stays on for the application',
    async (options) => {
      const pool = open();
      expect(await serve(pool, options).ask('{ server { jit } }')).toEqual({
        data: { server: { jit: 'off' } },
      });
      expect((await pool.query('show jit')).rows).toEqual([{ jit: 'on' }]);
    },
  );
});

it('pays for the JIT setting only while a statement is new, long or lately slow', () => {
  const short = { text: 'select 1' };
  expect([mayCompile(short, 5), mayCompile(short, 6)]).toEqual([true, false]);
  expect(mayCompile({ text: 'select 1'.padEnd(4000) }, 100)).toBe(true);
  noteRun(short, 150);
  const guarded = Array.from({ length: 2000 }, () => mayCompile(short, 100));
  expect(guarded.indexOf(false)).toBe(1500);
});
