import fc from 'fast-check';
import { beforeAll, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { type Api, type Data, dataOf, errorsOf } from '../relay/walk.ts';
import { salesGraph, setup } from './sales.ts';

const utc = (at: string) => `to_char((${at}) at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')`;

/** A selection of `aggregate`, and SQL for it as the response has it. */
const measures = [
  ['count', 'count(*)::int'],
  ['sum { total }', 'coalesce(sum(total), 0)::text'],
  ['sum { tip }', 'coalesce(sum(tip), 0)::text'],
  ['sum { bytes }', 'coalesce(sum(bytes), 0)::text'],
  ['sum { big }', 'coalesce(sum(big), 0)::text'],
  ['sum { weight }', 'coalesce(sum(weight::float8), 0)'],
  ['sum { cost }', 'coalesce(sum(shown_cost), 0)::text'],
  ['sum { twice }', 'coalesce(sum(n * 2), 0)::text'],
  ['sum { scaled }', 'coalesce(sum(total * 2), 0)::text'],
  ['sum { scaled(by: 3) }', 'coalesce(sum(total * 3), 0)::text'],
  ['avg { total }', 'avg(total)::text'],
  ['avg { tip }', 'avg(tip)::text'],
  ['avg { bytes }', 'sum(bytes)::float8 / count(bytes)'],
  ['avg { weight }', 'sum(weight::float8) / count(weight)'],
  ['avg { big }', 'avg(big)::text'],
  ['avg { cost }', 'sum(shown_cost)::float8 / count(shown_cost)'],
  ['min { country }', 'min(country)::text'],
  ['max { country }', 'max(country)::text'],
  ['max { size }', `max(case when total > 30 then 'large' else 'small' end)`],
  ['min { stage }', 'upper(min(stage)::text)'],
  ['max { cost }', 'max(shown_cost)'],
  ['max { bucket(of: 7) }', 'max(n % 7)'],
  ['min { at }', utc('min(at)')],
  ['max { day }', `to_char(max(day), 'YYYY-MM-DD')`],
  ['distinctCount { country }', 'count(distinct country)::int'],
  ['distinctCount { tip }', 'count(distinct tip)::int'],
  ['distinctCount { stage }', 'count(distinct stage)::int'],
  ['distinctCount { cost }', 'count(distinct shown_cost)::int'],
  ['distinctCount { buyerId }', 'count(distinct buyer_n)::int'],
] as const;

const zoned = (unit: string, zone: string) => [
  `field: AT, unit: ${unit}, zone: "${zone}"`,
  'at',
  `date_trunc('${unit}', at, '${zone}')`,
  utc('#'),
];

/** An item of `by`, its selection of `key`, SQL to group by, and SQL for the response's form of that. */
const keys = [
  ['field: COUNTRY', 'country', 'country', '#::text'],
  ['field: STAGE', 'stage', 'stage', 'upper(#::text)'],
  ['field: COST', 'cost', 'shown_cost', '#'],
  ['field: SIZE', 'size', `case when total > 30 then 'large' else 'small' end`, '#'],
  ['field: BUCKET, bucketArgs: { of: 3 }', 'bucket', 'n % 3', '#'],
  ['field: BUYER', 'buyer { n }', 'shown_buyer', '#'],
  ['field: BUYER_ID', 'buyerId', 'buyer_n', `encode(('Buyer:' || #)::bytea, 'base64')`],
  [
    'field: DAY, unit: QUARTER',
    'day',
    `date_trunc('quarter', day::timestamp)`,
    `to_char(#, 'YYYY-MM-DD')`,
  ],
  ['field: AT', 'at', 'at', utc('#')],
  ['field: AT, unit: MONTH', 'at', `date_trunc('month', at, 'UTC')`, utc('#')],
  zoned('DAY', 'Europe/Paris'),
  zoned('HOUR', 'Europe/Paris'),
  zoned('HOUR', 'Asia/Kolkata'),
] as [string, string, string, string][];

const wheres = [
  ['{}', 'true'],
  ['{ stage: { ne: PAID } }', `stage <> 'paid'`],
  ['{ n: { lt: 0 } }', 'false'],
] as const;

const havings = [
  ['{}', 'true'],
  ['{ count: { gt: 2 } }', 'count(*) > 2'],
  ['{ sum: { bytes: { gte: "4000000000" } } }', 'sum(bytes) >= 4000000000'],
  ['{ not: { avg: { tip: { lt: "0.5" } } } }', '(avg(tip) < 0.5) is not true'],
  ['{ sum: { scaled: { gt: "500" }, scaledArgs: { by: 5 } } }', 'sum(total * 5) > 500'],
  [
    '{ or: [{ min: { country: { gt: "E" } } }, { distinctCount: { stage: { eq: 2 } } }] }',
    `min(country) > 'E' or count(distinct stage) = 2`,
  ],
] as const;

const orders = [
  ['[]', ''],
  ['{ field: COUNT, direction: DESC }', 'count(*) desc,'],
  ['{ field: MAX_COST, nulls: FIRST }', 'max(shown_cost) nulls first,'],
  ['{ field: SUM_SCALED, scaledArgs: { by: -1 } }', 'sum(total) desc,'],
  ['[{ field: DISTINCT_COUNT_TIP }, { field: MIN_COUNTRY }]', 'count(distinct tip), min(country),'],
] as const;

/** The scalars of a response, in order. */
const leaves = (value: Data): unknown[] =>
  value !== null && typeof value === 'object' ? Object.values(value).flatMap(leaves) : [value];

const aliased = (selections: readonly (readonly string[])[], column = 0) =>
  selections.map((own, at) => `v${at}: ${own[column]}`).join(' ');

describeEachDatabase('aggregates for clients', setup, (db) => {
  let api: Api;
  beforeAll(() => {
    api = agreeing(salesGraph().high, { database: db.client });
  });

  const select = async (items: string[], rest: string) =>
    (await db.rows(`select ${items.map((own, at) => `${own} as c${at}`)} from seen ${rest}`)).map(
      leaves,
    );
  const allInSql = measures.map(([, sql]) => sql);
  const all = `aggregate { ${aliased(measures)} }`;

  it.each(wheres)('cover all that the rules and %s keep, whatever the page', async (where, sql) => {
    const { sales } = await dataOf(api, `{ sales(first: 1, where: ${where}) { ${all} } }`);
    expect([leaves(sales)]).toEqual(await select(allInSql, `where ${sql}`));
  });

  it("are each parent's own, and those of a list that its author has cut", async () => {
    const data = await dataOf(api, `{ buyers { n sales { ${all} } } firstSales { ${all} } }`);
    expect(data.buyers).toHaveLength(3);
    for (const { n, sales } of data.buyers)
      expect([leaves(sales)]).toEqual(await select(allInSql, `where buyer_n = ${n}`));
    expect([leaves(data.firstSales)]).toEqual(await select(allInSql, 'where n <= 10'));
  });

  it('read the table once for all numbers, null or not', async () => {
    const { service } = agreeing(salesGraph().high, { database: db.client });
    db.statements.length = 0;
    await dataOf(
      service,
      '{ sales { totalCount aggregate { count sum { total tip bytes } avg { weight big } max { at } } } }',
    );
    expect(db.statements.join().match(/"sale"/g)).toHaveLength(1);
  });

  it('take intervals', async () => {
    const query = '{ sales { aggregate { sum { wait } avg { wait } max { wait } } } }';
    expect(leaves(await dataOf(api, query))).toEqual(['P30DT60H', 'P1DT15H', 'P2DT4H']);
  });

  const chosenKey = fc.tuple(fc.constantFrom(...keys), fc.constantFrom('ASC', 'ASC', 'DESC'));
  const cases = fc.record({
    by: fc.uniqueArray(chosenKey, { minLength: 1, maxLength: 2, selector: ([key]) => key[1] }),
    selected: fc.shuffledSubarray([...measures], { minLength: 1, maxLength: 4 }),
    where: fc.constantFrom(wheres[0], wheres[0], wheres[1]),
    having: fc.constantFrom(havings[0], ...havings),
    order: fc.constantFrom(orders[0], ...orders),
    cut: fc.constantFrom(['', ''], ['', ''], ['first: 3', 'limit 3'], ['skip: 1', 'offset 1']),
    isNested: fc.boolean(),
  });
  const plain = { where: wheres[0], having: havings[0], order: orders[0], cut: ['', ''] };
  const examples = keys.map((key) => [
    { ...plain, by: [[key, 'ASC']], selected: measures.slice(0, 2), isNested: false },
  ]) as never[];

  it('are, for groups, what SQL gives', async () => {
    const agrees = fc.asyncProperty(cases, async (own) => {
      const { by, selected, where, having, order, cut, isNested } = own;
      const items = by.map(([key, direction]) => `{ ${key[0]}, direction: ${direction} }`);
      const sales = `sales(where: ${where[0]}) {
        groups(by: [${items}], having: ${having[0]}, orderBy: ${order[0]} ${cut[0]}) {
          key { ${by.map(([key]) => key[1])} } aggregate { ${aliased(selected)} } } }`;
      const data = await dataOf(api, isNested ? `{ buyers { n ${sales} } }` : `{ ${sales} }`);
      for (const parent of data.buyers ?? [data]) {
        const expected = await select(
          [
            ...by.map(([key]) => key[3].replace('#', `(${key[2]})`)),
            ...selected.map(([, sql]) => sql),
          ],
          `where ${where[1]} and ${isNested ? `buyer_n = ${parent.n}` : 'true'}
           group by ${by.map(([key]) => key[2])} having ${having[1]}
           order by ${order[1]} ${by.map(([key, direction]) => `${key[2]} ${direction}`)} ${cut[1]}`,
        );
        expect(parent.sales.groups.map(leaves), sales).toEqual(expected);
      }
    });
    const { TEST_RUNS = 45, TEST_SEED = 1 } = process.env;
    await fc.assert(agrees, {
      numRuns: +TEST_RUNS,
      seed: +TEST_SEED,
      examples,
      endOnFailure: true,
    });
  }, 600_000);

  it('have null for a key that is not in by, and one group for keys that are equal', async () => {
    await db.exec(
      `update sale set country = 'DE' where n = 10; update sale set at = 'infinity' where n = 10`,
    );
    const { sales } = await dataOf(
      api,
      `{ sales { groups(by: { field: COUNTRY }) { key { stage buyer { name } } aggregate { count } }
        last: groups(by: { field: AT, unit: HOUR, zone: "Asia/Kolkata", direction: DESC, nulls: LAST }, first: 1) { key { at } } } }`,
    );
    await db.exec(`update sale set country = 'de', at = null where n = 10`);
    expect(sales.groups.map(leaves)).toEqual(Array(5).fill([null, null, 6]));
    expect(sales.last).toEqual([{ key: { at: 'infinity' } }]);
  });

  it('never leave out a group silently', async () => {
    const bounded = agreeing(salesGraph(3).high, { database: db.client });
    const query = (args: string) => `{ sales { groups(${args}) { aggregate { count } } } }`;
    const count = async (args: string) => (await dataOf(bounded, query(args))).sales.groups.length;
    expect(await count('by: { field: STAGE }')).toBe(3);
    expect(await count('by: { field: COUNTRY }, first: 3')).toBe(3);
    expect(await count('by: { field: COUNTRY }, skip: 2')).toBe(3);
    expect(await count('by: { field: COUNTRY }, first: 0')).toBe(0);
    expect(await errorsOf(bounded, query('by: { field: COUNTRY }'))).toMatchObject([
      {
        message: expect.stringMatching(/^There are more than 3 groups/),
        path: ['sales', 'groups'],
      },
    ]);
    db.statements.length = 0;
    await bounded.service.execute({ query: query('by: { field: DAY }') });
    expect(db.statements).toEqual([expect.stringMatching(/group by .* limit 4\b/)]);
  });

  it.each([
    ['by: []', '"by" needs a field'],
    ['by: [{ field: DAY }, { field: DAY, unit: YEAR }]', 'by[1] has DAY again'],
    [
      'by: { field: DAY, unit: HOUR }',
      'cannot have the unit HOUR, as its field is of the type Date',
    ],
    ['by: { field: STAGE, unit: DAY }', 'by[0] cannot have the unit DAY'],
    ['by: { field: AT, zone: "UTC" }', 'only for a DateTime with a unit'],
    ['by: { field: DAY, unit: DAY, zone: "UTC" }', 'only for a DateTime with a unit'],
    ['by: { field: AT, unit: DAY, zone: "Mars/Base" }', 'Unknown time zone'],
    ['by: { field: BUCKET }', 'by[0] needs bucketArgs for BUCKET.'],
    ['by: { field: DAY, bucketArgs: { of: 2 } }', 'has bucketArgs, which DAY does not take'],
    ['by: { field: DAY }, first: 1001', '"first" must be from 0 to 1000'],
    ['by: { field: DAY }, skip: -1', '"skip" must be 0 or more'],
    ['by: { field: DAY }, having: { count: { gt: null } }', 'having.count.gt is null'],
  ])('refuse groups(%s)', async (args, message) => {
    const errors = await errorsOf(api, `{ sales { groups(${args}) { aggregate { count } } } }`);
    expect(errors).toMatchObject([{ message: expect.stringContaining(message) }]);
  });

  it('follow variables, with a plan for each choice', async () => {
    const query = `query ($by: [SaleGroupBy!]!, $least: Int!) {
      sales { groups(by: $by, having: { count: { gte: $least } }) { key { stage bucket } } } }`;
    const keysBy = async (by: object, least = 0) =>
      leaves(await dataOf(api, query, { by, least })).filter((own) => own !== null);
    expect(await keysBy({ field: 'STAGE' })).toEqual(['NEW', 'PAID', 'VOID']);
    expect(await keysBy({ field: 'BUCKET', bucketArgs: { of: 4 } })).toEqual([0, 2]);
    expect(await keysBy({ field: 'BUCKET', bucketArgs: { of: 3 } })).toEqual([0, 1, 2]);
    expect(await keysBy({ field: 'BUCKET', bucketArgs: { of: 3 } }, 11)).toEqual([]);
  });
});
