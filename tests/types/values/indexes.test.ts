import { createService } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { describePostgres } from '../../support/databases.ts';

const ROWS = 3000;

/** A type, its value for the number `n`, and the type of a foreign key to it if that differs. */
const kinds = [
  ['real', 'n + 0.15'],
  ['money', 'n'],
  ['inet', `'10.0.0.0'::inet + n`],
  ['char(8)', `'c' || n`],
  ['ratio', 'n + 0.15'],
  ['address', `'10.0.0.0'::inet + n`],
  ['int4range', 'int4range(n, n + 1)'],
  ['tsvector', `'w' || n`],
  ['ext.citext', `'Word' || n`],
  ['ext.ltree', `'a.b' || n`],
  ['text collate "und-x-icu"', `'w' || n`],
  ['text collate "und-x-icu"', `'w' || n`, 'text collate "C"'],
  ['text collate caseless', `'w' || n`],
];

const setup = `
  create schema ext;
  create extension citext schema ext;
  create extension ltree schema ext;
  create domain ratio as real;
  create domain address as inet;
  create collation caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
  ${kinds
    .map(
      ([type, value, foreign = type], at) => `
        create table k${at} (k ${type} primary key, n int unique);
        insert into k${at} select (${value})::${type}, n from generate_series(1, ${ROWS}) n;
        create table c${at} (id int primary key, k_id ${foreign} not null references k${at});
        insert into c${at} select n, k from k${at};
        create index on c${at} (k_id);`,
    )
    .join('')}
  analyze;`;

/** How many rows a plan took from tables. */
function rowsRead({ Plans = [], ...node }) {
  const own = node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0);
  const here = node['Relation Name'] ? own * node['Actual Loops'] : 0;
  return Plans.reduce((sum, plan) => sum + rowsRead(plan), here);
}

describePostgres("a column's index", setup, (db) => {
  const sent = [];
  let pool: pg.Pool;
  let high: Awaited<ReturnType<typeof autoGraph>>['high'];

  beforeAll(async () => {
    ({ high } = await autoGraph(db.client, { schemas: ['public'] }));
    // Some types have no statistics for a range, so plain SQL would not choose their index either.
    await db.exec('set enable_seqscan = off');
    pool = new pg.Pool({ connectionString: db.url });
    pool.on('connect', (client) => {
      const query = client.query.bind(client);
      client.query = (batch) => {
        sent.push(batch.items.at(-1));
        return query(batch);
      };
    });
  });
  afterAll(() => pool.end());

  it.for(['folded', 'levels'])('serves keys, filters, pages and links, %s', async (strategy) => {
    const service = createService(high, { database: pool, strategy });
    async function ask(query) {
      sent.length = 0;
      const { data, errors } = await service.execute({ query });
      expect(errors).toBeUndefined();
      for (const { statement, values } of sent.filter((own) =>
        /"[kc]\d+"/.test(own.statement.text),
      )) {
        const [row] = await db.rows(`explain (analyze, format json) ${statement.text}`, values);
        const read = rowsRead(row['QUERY PLAN'][0].Plan);
        expect.soft(read, `${query}\n${statement.text}`).toBeLessThan(ROWS / 10);
      }
      return data;
    }
    for (const at of kinds.keys()) {
      const { page } = await ask(`{ page: k${at}Connection(first: 2) {
        nodes { k children: c${at}Connection { totalCount nodes { k { n } } } } pageInfo { endCursor } } }`);
      const k = JSON.stringify(page.nodes[1].k);
      const data = await ask(`{
        one: k${at}(k: ${k}) { k }
        eq: c${at}Connection(where: { kId: { eq: ${k} } }) { totalCount }
        in: k${at}Connection(where: { k: { in: [${k}] } }) { totalCount }
        lt: k${at}Connection(where: { k: { lt: ${k} } }) { totalCount }
        next: k${at}Connection(first: 1, after: "${page.pageInfo.endCursor}") { nodes { __typename } } }`);
      const single = { totalCount: 1 };
      expect(data).toEqual({
        one: { k: page.nodes[1].k },
        eq: single,
        in: single,
        lt: single,
        next: { nodes: [{ __typename: `K${at}` }] },
      });
    }
  });
});
