import { createHash } from 'node:crypto';
import { beforeAll, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { salesGraph, setup } from '../aggregate/sales.ts';
import { type Api, type Data, dataOf, errorsOf, walk } from '../relay/walk.ts';

describeEachDatabase("a field's arguments in a filter or an order", setup, (db) => {
  let api: Api;
  beforeAll(() => {
    api = agreeing(salesGraph().high, { database: db.client });
  });

  it.each([
    ['where: { scaled: { gt: "130" } }', 'where total * 2 > 130 order by n'],
    ['where: { scaled: { gt: "130" }, scaledArgs: {} }', 'where total * 2 > 130 order by n'],
    ['where: { scaled: { gt: "200" }, scaledArgs: { by: 3 } }', 'where total * 3 > 200 order by n'],
    [
      `where: { and: [{ bucket: { eq: 0 }, bucketArgs: { of: 3 } }, { not: { bucket: { eq: 0 }, bucketArgs: { of: 4 } } }] }`,
      'where n % 3 = 0 and n % 4 > 0 order by n',
    ],
    ['orderBy: { field: SCALED, scaledArgs: { by: -1 } }', 'order by n desc'],
    [
      'orderBy: [{ field: BUCKET, bucketArgs: { of: 3 } }, { field: BUCKET, bucketArgs: { of: 7 }, direction: DESC }]',
      'order by n % 3, n % 7 desc, n',
    ],
  ])('pages through sales(%s)', async (args, sql) => {
    const expected = (await db.rows(`select n from seen ${sql}`)).map(({ n }) => n);
    expect(expected.length).toBeGreaterThan(2);
    expect(await walk(api, { field: 'sales', args, size: 11 })).toEqual(expected);
  });

  const PAGE = `query ($of: Int!, $after: String) {
    sales(orderBy: { field: BUCKET, bucketArgs: { of: $of } }, first: 2, after: $after) {
      nodes { n } pageInfo { endCursor } } }`;

  it('ties a cursor to their values, and a statement to none', async () => {
    const { service } = agreeing(salesGraph().high, { database: db.client });
    const numbers = ({ sales }: Data) => sales.nodes.map(({ n }: Data) => n);
    db.statements.length = 0;
    const first = await dataOf(service, PAGE, { of: 3 });
    expect(numbers(first)).toEqual([6, 12]);
    expect(numbers(await dataOf(service, PAGE, { of: 5 }))).toEqual([10, 20]);
    expect(new Set(db.statements).size).toBe(1);
    const after = first.sales.pageInfo.endCursor;
    const lines = 'Query.sales\nBUCKET asc last {"of":3}\nasc,asc';
    const digest = createHash('sha256').update(lines).digest('base64url').slice(0, 8);
    expect(JSON.parse(Buffer.from(after, 'base64url').toString())).toEqual([1, digest, '0', '12']);
    expect(numbers(await dataOf(service, PAGE, { of: 3, after }))).toEqual([18, 24]);
    expect(await errorsOf(service, PAGE, { of: 5, after })).toMatchObject([
      { extensions: { code: 'INVALID_CURSOR' } },
    ]);
  });

  it.each([
    ['where: { bucket: { eq: 1 } }', 'The filter at where has bucket, and so needs bucketArgs.'],
    [
      'where: { not: { scaledArgs: { by: 1 } } }',
      'at where.not has scaledArgs, and so needs scaled.',
    ],
    ['where: { scaled: { eq: 1 }, scaledArgs: null }', 'where.scaledArgs is null'],
    ['orderBy: { field: BUCKET }', 'orderBy[0] needs bucketArgs for BUCKET.'],
    ['orderBy: { field: N, scaledArgs: {} }', 'orderBy[0] has scaledArgs, which N does not take.'],
  ])('refuses sales(%s)', async (args, message) => {
    expect(await errorsOf(api, `{ sales(${args}) { nodes { n } } }`)).toMatchObject([
      { message: expect.stringContaining(message) },
    ]);
  });
});
