import { createService, field, highGraph, lowGraph, many, maybe, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { describePostgres } from '../../support/databases.ts';

const range = (length: number) => Array.from({ length }, (_, at) => at);
const names = range(900).map((at) => `c${at}`);
const setup = `
  create table wide (id int primary key, ${names.map((name, at) => `${name} int default ${at}`)});
  insert into wide (id) select generate_series(1, 3)`;

/** A graph that declares the first few of the table's columns. */
function graphOf(count: number) {
  const own = ['id', ...names.slice(0, count)];
  const wide = table('wide', Object.fromEntries(own.map((name) => [name, t.int])), { key: 'id' });
  const links = { wide: { same: maybe('wide', { id: 'id' }), all: many('wide', { id: 'id' }) } };
  const high = highGraph(lowGraph({ tables: { wide }, links }));
  const Wide = high.node('Wide', 'wide');
  const withN = (body) => field({ args: { n: t.int } }, ({ n }) => body(n));
  Wide.fields((self) => ({
    ...Object.fromEntries(own.map((name) => [name, self[name]])),
    same: Wide.from(self.same),
    all: Wide.from(self.all),
    at: withN((n) => Wide.from(high.root.wide.find(self.id.plus(n)))),
    sum: withN((n) => self.all.sum((row) => row.id.times(n))),
  }));
  high.query((root) => ({ first: Wide.from(root.wide.find(1)), rows: Wide.from(root.wide) }));
  return high;
}

describePostgres('a query too wide for one statement', setup, (db) => {
  const limits = { maxAliases: Infinity, maxFields: Infinity, maxPlanSize: Infinity };
  const ask = (count: number, query: string) =>
    createService(graphOf(count), { database: db.client, limits }).execute({ query });
  const values = (count: number) =>
    Object.fromEntries(names.slice(0, count).map((name, at) => [name, at]));
  const aliased = (count: number, make) =>
    Object.fromEntries(range(count).map((at) => [`a${at}`, make(at)]));

  it('is answered when many links each read a few columns', async () => {
    const links = range(60).map((at) => `a${at}: at(n: ${at}) { ${names.slice(0, 30)} }`);
    expect(await ask(30, `{ first { ${links} } }`)).toEqual({
      data: { first: aliased(60, (at) => (at < 3 ? values(30) : null)) },
    });
  });

  it('is answered when columns are asked for after a link is joined', async () => {
    const query = `{ first { all { same { id } ...All again: same { ...All } } } }
      fragment All on Wide { ${names} }`;
    expect(await ask(900, query)).toEqual({
      data: { first: { all: [{ same: { id: 1 }, ...values(900), again: values(900) }] } },
    });
  });

  it('is answered when the joined tables have many columns that are not declared', async () => {
    const links = range(40).map((at) => `a${at}: at(n: ${at}) { c0 }`);
    expect(await ask(1, `{ first { ${links} } }`)).toEqual({
      data: { first: aliased(40, (at) => (at < 3 ? { c0: 0 } : null)) },
    });
  });

  it('is answered when it takes many aggregates of the same rows', async () => {
    const sums = range(1700).map((at) => `a${at}: sum(n: ${at})`);
    expect(await ask(1, `{ first { ${sums} } }`)).toEqual({
      data: { first: aliased(1700, (at) => at) },
    });
  });

  it('keeps each statement to a number of parameters that can be sent', async () => {
    const wide = table('wide', { id: t.int }, { key: 'id' });
    const links = { wide: { all: many('wide', { id: 'id' }) } };
    const high = highGraph(lowGraph({ tables: { wide }, links }));
    const Wide = high.node('Wide', 'wide');
    const anyOf = (tests) =>
      tests.length === 1
        ? tests[0]
        : anyOf(tests.slice(0, tests.length / 2)).or(anyOf(tests.slice(tests.length / 2)));
    Wide.fields((self) => ({
      count: field({ args: { n: t.int } }, ({ n }) =>
        self.all.filter((row) => anyOf(range(700).map(() => row.id.eq(n)))).count(),
      ),
    }));
    high.query((root) => ({ first: Wide.from(root.wide.find(1)) }));
    const service = createService(high, { database: db.client });
    const query = `{ first { ${range(50).map((at) => `a${at}: count(n: ${at})`)} } }`;
    const counts = service.explain({ query }).statements.map((text) => text.split('$').length - 1);
    expect(counts.reduce((sum, count) => sum + count)).toBeGreaterThan(35_000);
    expect(Math.max(...counts)).toBeLessThan(32_768);
  });
});
