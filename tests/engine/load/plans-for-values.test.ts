import { createService, field, highGraph, ifSome, lowGraph, t, table } from 'bilevel';
import pg from 'pg';
import { expect, it, onTestFinished, vi } from 'vitest';
import { describePostgres } from '../../support/databases.ts';

const schema = `
  create table large (id int primary key, kind int not null) with (autovacuum_enabled = off);
  create table small (like large including all);
  insert into large select n, n % 50 from generate_series(1, 6000) n;
  insert into small select * from large where id <= 500;
  analyze;
  create schema strict;
  create schema lax;
  create table strict.own (id int primary key, kind int not null);
  create table lax.own (id int primary key, kind int);
  insert into strict.own values (1, 1), (2, 2);
  insert into lax.own values (1, 1), (2, null);`;

const declare = (name) => table(name, { id: t.int, kind: t.int }, { key: 'id' });
const low = lowGraph({
  tables: { large: declare('large'), small: declare('small'), own: declare('own') },
});
const high = highGraph(low, { context: { path: t.optional(t.string) } });
const args = { n: t.int };
const countOf = (rows) => field({ args }, ({ n }) => rows.filter((row) => row.kind.eq(n)).count());
high.query((root) => ({
  large: countOf(root.large),
  all: root.large.count(),
  small: countOf(root.small),
  byKey: field({ args }, ({ n }) => ifSome(root.large.find(n), (row) => row.kind)),
  others: root.own.filter((row) => row.kind.ne(1)).count(),
}));

describePostgres('the plan of a prepared statement', schema, (db) => {
  function open(options = {}) {
    const pool = new pg.Pool({ connectionString: db.url, max: 1 });
    onTestFinished(() => pool.end());
    const service = createService(high, { database: pool, ...options });
    /** How often the field's statement has run by a plan that was made for no values in particular. */
    async function genericRuns(name, runs) {
      for (let n = 1; n <= runs; n++) {
        const query = `query ($n: Int!) { ${name}(n: $n) }`;
        expect((await service.execute({ query, variables: { n } })).errors).toBeUndefined();
      }
      const { rows } = await pool.query(
        `select coalesce(sum(generic_plans), 0)::int as runs from pg_prepared_statements where statement ~ '"kind"'`,
      );
      return rows[0].runs;
    }
    return { service, genericRuns };
  }

  it('is made for the values of each search of a large table', async () => {
    const { genericRuns } = open();
    for (const runs of [6, 7, 60, 8]) expect(await genericRuns('large', runs)).toBe(0);
  });

  it("is made for each request's settings, though it has no parameters", async () => {
    const pool = new pg.Pool({ connectionString: db.url, max: 1 });
    onTestFinished(() => pool.end());
    const kept = async (session) => {
      await createService(high, { database: pool, session }).execute({ query: '{ all }' });
      const { rows } = await pool.query(
        `select from pg_prepared_statements where statement ~ '"large"'`,
      );
      return rows.length;
    };
    const session = () => ({ settings: { 'app.tenant': 1 } });
    expect([await kept(session), await kept(session), await kept(undefined)]).toEqual([0, 0, 1]);
  });

  it('is kept for a lookup by key', async () => {
    expect(await open().genericRuns('byKey', 10)).toBeGreaterThan(0);
  });

  it('is kept for a table that has proved small', async () => {
    const { genericRuns } = open();
    expect(await genericRuns('small', 49)).toBe(0);
    await vi.waitFor(async () => expect(await genericRuns('small', 10)).toBeGreaterThan(0));
  });

  it.each([false, true])(
    'goes by the table that the search path leads to, with snapshot: %s',
    async (snapshot) => {
      const session = ({ path }) => ({ settings: { search_path: path } });
      const { service } = open({ session, snapshot });
      const paths = ['strict', 'lax', 'strict', 'lax'];
      const ask = (path) => service.execute({ query: '{ others }', context: { path } });
      for (const path of paths) expect(await ask(path)).toEqual({ data: { others: 1 } });
    },
  );

  it('does without a catalogue that it may not read', async () => {
    await db.exec('revoke select on pg_enum from public; grant select on lax.own to public');
    await db.exec('grant usage on schema lax to public');
    onTestFinished(() => db.exec('grant select on pg_enum to public'));
    const session = () => ({ role: 'pg_signal_backend', settings: { search_path: 'lax' } });
    for (const snapshot of [false, true]) {
      const { service } = open({ session, snapshot });
      expect(await service.execute({ query: '{ others }' })).toEqual({ data: { others: 1 } });
    }
  });
});
