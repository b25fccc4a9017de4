import { beforeAll, expect, it, vi } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { type Api, type Data, dataOf, errorsOf } from '../relay/walk.ts';
import { high, setup } from './shop.ts';

const own = 'select from item where maker_n = maker.n';
const items = [
  ['{}', 'true'],
  ['{ name: {} }', 'true'],
  ['{ price: { eq: "1" } }', 'price = 1'],
  ['{ price: { ne: "1" } }', 'price is distinct from 1'],
  ['{ price: { gt: "1", lte: "10" } }', 'price > 1 and price <= 10'],
  ['{ price: { in: ["1.000", "10"] } }', 'price in (1, 10)'],
  ['{ n: { in: [] } }', 'false'],
  ['{ n: { in: 2 } }', 'n = 2'],
  ['{ not: { name: { in: ["axb"] } } }', `name is distinct from 'axb'`],
  ['{ day: { gte: "2020-01-01", lt: "2021-01-01" } }', 'extract(year from day) = 2020'],
  ['{ not: { day: { lt: "2020-01-02" } } }', `day is null or day >= '2020-01-02'`],
  ['{ name: { isNull: true } }', 'name is null'],
  ['{ name: { isNull: false }, n: { isNull: false } }', 'name is not null'],
  ['{ sold: { eq: false } }', 'not sold'],
  ['{ sold: { ne: true } }', 'sold is not true'],
  ['{ size: { in: [S, L] } }', `size in ('s', 'l')`],
  ['{ size: { gt: S } }', `size > 's'`],
  ['{ name: { contains: "%" } }', 'n = 1'],
  ['{ name: { contains: "a_b" } }', 'n = 2'],
  ['{ name: { contains: "\\\\" } }', 'n = 3'],
  ['{ name: { contains: "" } }', 'name is not null'],
  ['{ name: { startsWith: "a" } }', `name like 'a%'`],
  ['{ name: { startsWithIgnoreCase: "A" } }', `name ilike 'a%'`],
  ['{ name: { containsIgnoreCase: "B" } }', `name ilike '%b%'`],
  ['{ name: { eq: "\'; --" } }', 'false'],
  ['{ code: { eq: "abc" } }', 'false'],
  ['{ code: { in: ["a", "zzz"] } }', `code = 'a'`],
  ['{ code: { lte: "a " } }', `code <= 'a '`],
  ['{ mail: { eq: "b@X" } }', `mail = 'b@X'`],
  ['{ mail: { gte: "b@x", lt: "d" } }', `mail >= 'b@x' and mail < 'd'`],
  ['{ or: [] }', 'false'],
  ['{ and: [] }', 'true'],
  ['{ or: { n: { eq: 1 } } }', 'n = 1'],
  [
    '{ or: [{ n: { eq: 1 } }, { and: [{ n: { gt: 2 } }, { not: { n: { eq: 4 } } }] }] }',
    'n in (1, 3, 5)',
  ],
  ['{ maker: {} }', 'maker_n is not null'],
  ['{ not: { maker: { name: { eq: "Acme" } } } }', 'maker_n is distinct from 1'],
  [
    '{ maker: { items: { some: { maker: { items: { some: { n: { eq: 3 } } } } } } } }',
    'maker_n = 2',
  ],
  ['{ tags: { some: { eq: "b" } } }', `'b' = any(tags)`],
  ['{ tags: { every: { eq: "b" } } }', `tags is null or 'b' = all(tags)`],
  ['{ tags: { none: {} } }', 'coalesce(cardinality(tags), 0) = 0'],
  ['{ box: { w: { lt: 5 } } }', `(box ->> 'w')::int < 5`],
  ['{ box: { in: { k: { eq: "x" } } } }', `box #>> '{in,k}' = 'x'`],
  ['{ not: { box: {} } }', `box is null or box = 'null'`],
  ['{ parts: { some: { w: { eq: 5 } } } }', `parts @> '[{"w": 5}]'`],
].map((row) => ['item', ...row]);
const makers = [
  ['{ stock: { lt: 2 } }', `(select count(*) from (${own}) i) < 2`],
  ['{ items: { some: { price: { gt: "2" } } } }', `exists (${own} and price > 2)`],
  ['{ items: { none: { price: { gt: "2" } } } }', `not exists (${own} and price > 2)`],
  [
    '{ items: { every: { price: { gt: "0" } } } }',
    `not exists (${own} and (price > 0) is not true)`,
  ],
].map((row) => ['maker', ...row]);

describeEachDatabase('filters', setup, (db) => {
  let api: Api;
  beforeAll(() => {
    api = agreeing(high, { database: db.client });
  });

  it.each([...items, ...makers])('%s(where: %s)', async (from, where, sql) => {
    const nodes = await db.rows(`select n from ${from} where ${sql} order by n`);
    expect(
      await dataOf(api, `{ page: ${from}(where: ${where}) { totalCount nodes { n } } }`),
    ).toEqual({
      page: { totalCount: nodes.length, nodes },
    });
  });

  const WHERE = 'query ($where: ItemWhere) { item(where: $where) { nodes { n } } }';
  const found = async (through: Api, where: object) =>
    (await dataOf(through, WHERE, { where })).item.nodes.map(({ n }: Data) => n);

  it.each([
    [{ n: { eq: null } }, 'where.n.eq'],
    [{ name: { isNull: null } }, 'where.name.isNull'],
    [{ or: [{ maker: null }] }, 'where.or[0].maker'],
  ])('refuses the null in %j', async (where, path) => {
    expect(await errorsOf(api, WHERE, { where })).toMatchObject([
      { message: `The filter at ${path} is null. Leave it out or, to find nulls, use isNull.` },
    ]);
  });

  it('refuses an operand that is an unset variable, but not an unset filter', async () => {
    const query = 'query ($n: Int) { item(where: { n: { eq: $n } }) { totalCount } }';
    expect(await errorsOf(api, query)).toMatchObject([
      { message: 'The filter at where uses $n, which has no value.' },
    ]);
    expect(await errorsOf(api, query, { n: null })).toHaveLength(1);
    expect(await dataOf(api, query, { n: 1 })).toEqual({ item: { totalCount: 1 } });
    expect((await dataOf(api, WHERE)).item.nodes).toHaveLength(5);
  });

  it('refuses a NUL, and says where', async () => {
    const errors = await errorsOf(api, WHERE, { where: { name: { eq: '\0' } } });
    expect(errors[0].message).toMatch(/^Argument "where" has an invalid value\. At name\.eq/);
  });

  it('takes a long or, a long and, and a long in', async () => {
    const numbers = Array.from({ length: 300 }, (_, at) => at + 4);
    const { service } = agreeing(high, { database: db.client });
    expect(await found(service, { or: numbers.map((eq) => ({ n: { eq } })) })).toEqual([4, 5]);
    expect(await found(service, { and: numbers.map((ne) => ({ n: { ne } })) })).toEqual([1, 2, 3]);
    expect(await found(service, { n: { in: numbers } })).toEqual([4, 5]);
  });

  it('plans once for each shape of filter, never for a value', async () => {
    const { Derivation } = await import('../../../src/derive/derivation.ts');
    const { service } = agreeing(high, { database: db.client });
    const shapes = [
      (n: number) => ({ n: { eq: n } }),
      (n: number) => ({ n: { in: Array(n).fill(n) } }),
      (n: number) => (n % 2 ? { n: { gte: n, lte: n } } : { n: { lte: n, gte: n } }),
    ];
    const planning = vi.spyOn(Derivation.prototype, 'rows');
    db.statements.length = 0;
    for (const n of [1, 2, 3, 4]) {
      for (const shape of shapes) {
        planning.mockClear();
        expect(await found(service, shape(n))).toEqual([n]);
        expect(planning.mock.calls.length > 0).toBe(n === 1);
      }
    }
    planning.mockRestore();
    // A list of one item has a statement of its own.
    expect(new Set(db.statements).size).toBe(shapes.length + 1);
  });
});
