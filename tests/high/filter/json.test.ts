import { createService, highGraph, lowGraph, t, table } from 'bilevel';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { Meter } from '../../scale/meter.ts';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';
import { type Api, dataOf, errorsOf } from '../relay/walk.ts';

const setup = `
  create table event (n int primary key, body jsonb, plain json);
  insert into event values
    (1, '{"a": {"b": 1}, "tags": ["x", "y"], "name": "50% Off"}'),
    (2, '{"a": {"b": 1.0, "c": null}, "tags": ["y"], "name": "a_b", "0": "zero"}'),
    (3, '{"a": {"b": "1"}, "tags": "x", "name": 5, "__proto__": true}'),
    (4, '{"a": {"b": 9007199254740993}, "it''s, {odd}\\"": false}'),
    (5, '[{"b": 2}, "zero"]'), (6, 'null'), (7, null), (8, '"text"'), (9, '{"a": {"b": null}}');
  update event set plain = body::json`;

const json = t.optional(t.json);
const doc = table('event', { n: t.int, body: json, plain: json }, { key: 'n' });
const high = highGraph(lowGraph({ tables: { doc } }));
const Doc = high.node('Doc', 'doc');
const Docs = high.connection(Doc);
Doc.fields(({ n, body, plain }) => ({ n, body, plain }));
Doc.filterable(['body', 'plain']);
high.query((root) => ({ docs: Docs.from(root.doc) }));
high.mutations({ deleteDocs: Doc.deleteMany() });

describeEachDatabase('a filter on untyped JSON', setup, (db) => {
  let api: Api;
  beforeAll(() => {
    api = agreeing(high, { database: db.client });
  });

  it.each([
    ['path: ["a", "b"], eq: 1', [1, 2]],
    ['path: ["a", "b"], eq: "1"', [3]],
    ['path: ["a", "b"], eq: 9007199254740993', [4]],
    ['path: ["a", "b"], eq: 9007199254740992', []],
    ['path: ["a", "b"], ne: 1', [3, 4, 5, 6, 7, 8, 9]],
    ['path: ["a", "b"], in: ["1", 9007199254740993, [1]]', [3, 4]],
    ['path: ["a", "b"], in: []', []],
    ['path: ["a", "b"], gt: 1', [4]],
    ['path: ["a", "b"], gt: 9007199254740992, lte: 1e20', [4]],
    ['path: ["a", "b"], gte: "0"', [3]],
    ['path: ["a", "b"], isNull: true', [5, 6, 7, 8, 9]],
    ['path: "a", isNull: false', [1, 2, 3, 4, 9]],
    ['path: "a", eq: { b: 1 }', [1]],
    ['path: "a", contains: { b: 1 }', [1, 2]],
    ['path: "tags", contains: "x"', [1, 3]],
    ['path: "tags", contains: ["y"]', [1, 2]],
    ['path: ["tags", "-1"], eq: "y"', [1, 2]],
    ['path: ["0", "b"], eq: 2', [5]],
    ['path: "0", eq: "zero"', [2]],
    ['path: "__proto__", eq: true', [3]],
    [`path: "it's, {odd}\\"", eq: false`, [4]],
    ['path: "name", containsText: "%"', [1]],
    ['path: "name", startsWith: "5"', [1]],
    ['path: "name", containsTextIgnoreCase: "OFF"', [1]],
    ['path: "name", startsWithIgnoreCase: "A_"', [2]],
    ['contains: { tags: ["x"] }', [1]],
    ['path: [], eq: "text"', [8]],
    ['isNull: true', [6, 7]],
  ])('finds { %s }', async (filter, numbers) => {
    const found = (where: string) => `docs(where: ${where}) { nodes { n } }`;
    const data = await dataOf(
      api,
      `{ body: ${found(`{ body: { ${filter} } }`)} plain: ${found(`{ plain: { ${filter} } }`)}
         rest: docs(where: { not: { body: { ${filter} } } }) { totalCount } }`,
    );
    const page = { nodes: numbers.map((n) => ({ n })) };
    expect(data).toEqual({ body: page, plain: page, rest: { totalCount: 9 - numbers.length } });
  });

  it.each([
    ['path: "a"', 'The filter at where.body has path, and so needs a condition, such as eq.'],
    ['path: "a", eq: null', 'where.body.eq is null'],
    ['path: null, eq: 1', 'where.body.path is null'],
    [`eq: 1, path: ${JSON.stringify(Array(101).fill(''))}`, 'path has more than 100 steps'],
    ['gt: true', 'The filter at where.body.gt must be a number or a string.'],
    ['path: "\\u0000", eq: 1', 'invalid value'],
  ])('refuses { %s }', async (filter, message) => {
    expect(
      await errorsOf(api, `{ docs(where: { body: { ${filter} } }) { totalCount } }`),
    ).toMatchObject([{ message: expect.stringContaining(message) }]);
  });

  it('picks the rows of a write, but never by a path alone', async () => {
    const service = createService(high, { database: db.client });
    const write =
      'mutation ($body: JSONFilter) { deleteDocs(input: { where: { body: $body } }) { __typename } }';
    expect(await errorsOf(service, write, { body: { path: ['a'] } })).toHaveLength(1);
    await dataOf(service, write, { body: { path: ['a', 'b'], eq: 1 } });
    expect(await db.rows('select min(n), count(*)::int from event')).toEqual([
      { min: 3, count: 7 },
    ]);
  });
});

const large = `
  create table event (n int primary key, body jsonb, plain json);
  insert into event select n, jsonb_build_object('a', jsonb_build_object('b', n), 'tags', array[n]) from generate_series(10, 20000) n;
  create index by_body on event using gin (body); analyze event`;

describePostgres('a GIN index', large, (db) => {
  it.each([
    'path: ["a", "b"], eq: 77',
    'path: "tags", contains: [77]',
    'contains: { a: { b: 77 } }',
  ])('serves { %s }', async (filter) => {
    const meter = new Meter(db.url as string);
    onTestFinished(() => meter.pool.end());
    const service = createService(high, { database: meter.pool });
    const query = `{ docs(where: { body: { ${filter} } }) { totalCount } }`;
    expect(await dataOf(service, query)).toEqual({ docs: { totalCount: 1 } });
    expect(meter.take().plans.join()).toContain('by_body');
  });
});
