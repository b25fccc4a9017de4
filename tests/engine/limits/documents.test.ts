import { createService, highGraph, if_, lowGraph, source, t } from 'bilevel';
import { GraphQLError, getIntrospectionQuery, graphql, parse, validate } from 'graphql';
import { describe, expect, it } from 'vitest';
import { nest, over, ring, times } from './ring.ts';

const { service, calls } = ring();
const list = (depth: number) => `${'['.repeat(depth)}1${']'.repeat(depth)}`;
const ECHO = 'query ($v: JSON!) { echo(value: $v) }';

describe('with the default limits', () => {
  it.each<[string, string, string, Record<string, unknown>?]>([
    ['maxTokens', 'many tokens', `{ ${'a '.repeat(20_000)}}`],
    ['maxTokens', 'many comments', `${'#\n'.repeat(20_001)}{ __typename }`],
    ['maxDepth', 'deep fields', `{ people { ${nest(10, 'team { members {', 'name')} } }`],
    ['maxDepth', 'more depth than the parser has stack for', `{ echo(value: ${'['.repeat(19_000)}`],
    [
      'maxDepth',
      'depth through fragments',
      `{ people { ...F0 } } ${times(10, (n) => `fragment F${n} on Person { team { members { ...F${n + 1} } } }`)} fragment F10 on Person { name }`,
    ],
    ['maxInputDepth', 'a deep literal', `{ echo(value: ${list(51)}) }`],
    ['maxInputDepth', 'a deep default', `query ($v: JSON! = ${list(51)}) { echo(value: $v) }`],
    ['maxInputDepth', 'a deep variable', ECHO, { v: JSON.parse(list(100_000)) }],
    [
      'maxFields',
      'fragments that double',
      `{ ...F0 } ${times(40, (n) => `fragment F${n} on Query { ...F${n + 1} ...F${n + 1} }`)} fragment F40 on Query { __typename }`,
    ],
    [
      'maxFields',
      'unused fragments that double, and reach no field',
      `{ __typename } ${times(40, (n) => `fragment F${n} on Query { ...F${n + 1} ...F${n + 1} }`)}`,
    ],
    [
      'maxFields',
      'a long alias in many places',
      `{ ${times(50, (n) => `a${n}: people { ...F }`)} } fragment F on Person { ${'a'.repeat(100_000)}: name }`,
    ],
    ['maxComparisons', 'one field repeated', `{ ${'__typename '.repeat(4000)}}`],
    [
      'maxComparisons',
      'large arguments repeated',
      `{ ${times(50, () => `echo(value: [${times(200, String)}])`)} }`,
    ],
    ['maxAliases', 'many aliases', `{ ${times(101, (n) => `a${n}: people { name }`)} }`],
    [
      'maxAliases',
      'aliases spread over selections that merge',
      `{ ${times(101, (n) => `people { a${n}: name }`)} }`,
    ],
    [
      'maxInputValues',
      'a large variable used many times',
      `query ($v: JSON!) { ${times(100, (n) => `a${n}: echo(value: $v)`)} }`,
      { v: Array(3000).fill(0) },
    ],
    [
      'maxPlanSize',
      'a long filter',
      'query ($w: PersonWhere) { found(where: $w) { totalCount } }',
      { w: { or: Array(5000).fill({ name: { eq: 'a' } }) } },
    ],
    [
      'maxIntrospection',
      'wide introspection',
      `{ __schema { ${times(40, (n) => `a${n}: types { ...T }`)} } } fragment T on __Type { ${times(40, (n) => `f${n}: fields { name }`)} }`,
    ],
  ])('%s refuses %s, and nothing is loaded', async (limit, _, query, variables) => {
    calls.length = 0;
    const { body, outcome } = await service.executeJson({ query, variables });
    expect([outcome, JSON.parse(body), calls]).toEqual(['invalid', { errors: [over(limit)] }, []]);
  });

  it.each<[string, string, Record<string, unknown>?]>([
    ['the standard introspection query', getIntrospectionQuery({ specifiedByUrl: true })],
    ['100 aliases', `{ ${times(100, (n) => `a${n}: __typename`)} }`],
    ['a literal 50 deep', `{ echo(value: ${list(50)}) }`],
    ['a variable 50 deep', ECHO, { v: JSON.parse(list(50)) }],
    ['100,000 values', ECHO, { v: Array(100_000).fill(0) }],
    [
      '150 fragments that each select the same field',
      `{ people { ${times(150, (n) => `...F${n}`)} } } ${times(150, (n) => `fragment F${n} on Person { name }`)}`,
    ],
  ])('%s passes', async (_, query, variables) => {
    expect(await service.execute({ query, variables })).toEqual({ data: expect.any(Object) });
  });

  it('recursive introspection is refused', async () => {
    const query = `{ __schema { types { ${nest(3, 'fields { type {', 'name')} } } }`;
    expect((await service.execute({ query })).errors?.[0]?.extensions).toEqual({
      code: 'LIMIT_EXCEEDED',
      limit: 'maxIntrospection',
    });
  });

  it.each([
    '{ ...A } fragment A on Query { ...B } fragment B on Query { ...A }',
    '{ a: __typename ...F } fragment F on Query { a: people { name } }',
    '{ people { a: name } people { ... on Person { a: team { id } } } }',
    `${'# padding\r\n'.repeat(300)}{\n people {\r  nam }\n echo(value: 1,\n value: 2) }`,
  ])('invalid document %# has the errors that graphql-js gives it', async (query) => {
    const expected = validate(service.schema, parse(query)).map((error) => error.toJSON());
    expect(expected).not.toEqual([]);
    expect(await service.execute({ query })).toEqual({ errors: expected });
  });
});

it.each([
  ['maxDepth', 3, '{ people { team { id } } }'],
  ['maxFields', 4, '{ people { ...F } b: people { ...F } } fragment F on Person { name }'],
  ['maxTokens', 6, '{ people { name } }'],
  ['maxAliases', 2, '{ a: __typename b: __typename }'],
])('%s of %i lets through just that much, in the service', async (limit, max, query) => {
  const run = (value: number) => ring({ limits: { [limit]: value } }).service.execute({ query });
  expect((await run(max)).errors).toBeUndefined();
  expect((await run(Infinity)).errors).toBeUndefined();
  expect(await run(max - 1)).toEqual({ errors: [over(limit, max - 1)] });
});

it.each([
  ['maxDepth', 2],
  ['maxFields', 2],
  ['maxPlanSize', 2],
  ['maxObjects', 20],
])("%s holds under graphql-js's executor", async (limit, max) => {
  const { schema } = ring({ limits: { [limit]: max } }).service;
  const { data, errors } = await graphql({ schema, source: '{ people { team { id } } }' });
  expect([data, errors?.map(({ extensions }) => extensions)]).toEqual([
    null,
    [over(limit, max).extensions],
  ]);
});

it("counts an author's nested choices in the size of a plan", async () => {
  const item = source('item', { id: t.int }, { key: 'id', list: () => [] });
  const high = highGraph(lowGraph({ tables: { item } }));
  const Item = high.node('Item', 'item');
  Item.fields((self) => {
    let value = self.id;
    for (let n = 0; n < 30; n++) value = if_(value.gt(n), value.plus(1), value.minus(1));
    return { value };
  });
  high.query((root) => ({ items: Item.from(root.item) }));
  const query = '{ items { value } }';
  const { errors } = await createService(high, { limits: { maxPlanSize: 20 } }).execute({ query });
  expect(errors).toEqual([over('maxPlanSize', 20)]);
});

it('with introspection off, gives away no names', async () => {
  const { service: closed } = ring({ introspection: false });
  for (const query of [
    '{ __schema { types { name } } }',
    '{ ...F } fragment F on Query { a: __type(name: "Team") { name } }',
  ]) {
    const { errors } = await closed.execute({ query });
    expect(errors?.[0]?.extensions).toEqual({ code: 'INTROSPECTION_DISABLED' });
  }
  const variables = { w: { nam: {} } };
  for (const query of [
    '{ peopl }',
    'query ($w: PersonWhere) { found(where: $w) { totalCount } }',
  ]) {
    expect((await service.executeJson({ query, variables })).body).toContain('Did you mean');
    expect((await closed.executeJson({ query, variables })).body).not.toContain('Did you mean');
  }
  expect(await closed.execute({ query: '{ __typename }' })).toEqual({
    data: { __typename: 'Query' },
  });
});

it("runs the author's validation rules", async () => {
  const { service: strict } = ring({
    validationRules: [
      (context) => ({
        OperationDefinition(node) {
          if (!node.name) context.reportError(new GraphQLError('Name it.', { nodes: node }));
        },
      }),
    ],
  });
  expect(await strict.execute({ query: '{ __typename }' })).toEqual({
    errors: [{ message: 'Name it.', locations: [{ line: 1, column: 1 }] }],
  });
  expect((await strict.execute({ query: 'query A { __typename }' })).errors).toBeUndefined();
});

it.each([
  [{ limits: 5 }, 'limits must be an object'],
  [{ limits: { maxDept: 5 } }, 'Did you mean "maxDepth"?'],
  [{ limits: { maxDepth: 0 } }, 'maxDepth must be a whole number'],
  [{ limits: { timeoutMs: '5' } }, 'timeoutMs must be a whole number'],
  [{ hooks: {} }, 'hooks must be an array'],
])('says what is wrong with the options %j', (options, message) => {
  expect(() => ring(options as never)).toThrow(message);
});
