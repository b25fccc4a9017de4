import { graphqlRoute } from 'bilevel/http';
import { protobufFormat } from 'bilevel/protobuf';
import { buildSchema, graphql } from 'graphql';
import { describe, expect, it } from 'vitest';
import { NO_NUMBERS, pinNumbers } from '../../src/formats/protobuf/numbers.ts';
import { specimens } from './specimens.ts';
import { bytesOf, clientOf, GRAPHQL, hasProtoc, PROTOBUF, serve } from './support.ts';

/** Numbers depend on a schema alone, which SDL states most briefly. */
function serviceOf(sdl: string, rootValue = {}) {
  const schema = buildSchema(sdl);
  const executeJson = async ({ query }) => ({
    body: JSON.stringify(await graphql({ schema, source: query, rootValue })),
    outcome: 'executed',
  });
  return { schema, executeJson };
}

const before = `
  type Query { title: String!  year: Int  gone: Int  tier: Tier  tags: [String!]!  hit: Hit  url: Url }
  enum Tier { GOLD LEAD SILVER }  union Hit = A | B  type A { a: Int }  type B { b: Int }  scalar Url`;
const after = `
  type Query { fresh: Int  hit: Hit  tags: [String!]!  tier: Tier  year: String  title: String }
  enum Tier { IRON SILVER GOLD }  union Hit = C | B  type C { c: Int }  type B { more: Int  b: Int }`;

/** As the first release wrote it. It must open in every later one, so it is never edited. */
const VERSION_1 = {
  version: 1,
  types: {
    A: { 'a: Int': 1 },
    B: { 'b: Int': 1 },
    Hit: { '... on A': 1, '... on B': 2 },
    Query: {
      'title: String': 1,
      'year: Int': 2,
      'gone: Int': 3,
      'tier: enum Tier': 4,
      'tags: [String!]!': 5,
      'hit: Hit': 6,
      'url: custom Url': 7,
    },
    Tier: { GOLD: 1, LEAD: 2, SILVER: 3 },
  },
};

const data = {
  fresh: 5,
  title: 'T',
  year: '1999',
  tier: 'SILVER',
  tags: ['x'],
  hit: { __typename: 'B', more: 8, b: 9 },
};

it('writes and opens version 1', async () => {
  expect(pinNumbers(buildSchema(before), NO_NUMBERS).numbers).toEqual(VERSION_1);
  expect(pinNumbers(buildSchema(before), VERSION_1).added).toEqual([]);
  const { post } = serve(serviceOf(before, data), VERSION_1);
  const bytes = await bytesOf(
    await post(GRAPHQL, '{ title tier hit { ... on B { b } } }', PROTOBUF),
  );
  expect(Buffer.from(bytes).toString('hex')).toBe('0a0b' + '0a0154' + '2003' + '320412020809');
});

it('pins the built-in scalars under their own names', () => {
  const keys = Object.keys(pinNumbers(specimens().schema, NO_NUMBERS).numbers.types.Specimen);
  const some = ['big: scalar BigInt', 'custom: custom Length', 'gaps: [Int]', 'ref: ID'];
  expect(keys).toEqual(expect.arrayContaining(some));
});

describe('after a change', () => {
  const { numbers, proto, post } = serve(serviceOf(after, data), VERSION_1);

  it('every number stays, and what is new or has a new type gets the next', () => {
    const { Query, Tier, Hit, B } = VERSION_1.types;
    expect(numbers.types).toEqual({
      ...VERSION_1.types,
      Query: { ...Query, 'fresh: Int': 8, 'year: String': 9 },
      Tier: { ...Tier, IRON: 4 },
      Hit: { ...Hit, '... on C': 3 },
      B: { ...B, 'more: Int': 2 },
      C: { 'c: Int': 1 },
    });
  });

  it('removed numbers are reserved, and return only with the same field', () => {
    expect(proto).toContain('message Query {\n  reserved 2, 3, 7;');
    expect(proto).toContain('enum Tier {\n  reserved 2;');
    expect(proto).toContain('message Hit {\n  reserved 1;');
    expect(pinNumbers(buildSchema(before), numbers)).toEqual({ numbers, added: [] });
  });

  it.skipIf(!hasProtoc)('a client built before it still reads the results', async () => {
    const query = '{ fresh title year tier tags hit { ... on B { more b } } }';
    const kept = { title: 'T', tier: 'TIER_SILVER', tags: ['x'] };
    const old = clientOf(serve(serviceOf(before)).proto);
    expect(await old(await post(GRAPHQL, query, PROTOBUF))).toEqual({
      query: { ...kept, hit: { b: { b: 9 } } },
    });
    expect(await clientOf(proto)(await post(GRAPHQL, query, PROTOBUF))).toEqual({
      query: { ...kept, fresh: 5, year: '1999', hit: { b: { b: 9, more: 8 } } },
    });
  });

  it('a route does not start on the old numbers', () => {
    const formats = [protobufFormat({ numbers: VERSION_1 })];
    expect(() => graphqlRoute(serviceOf(after), { formats })).toThrow(
      'No number is pinned for B.more, C.c, Hit.C, Query.fresh, Query.year and 1 more.',
    );
  });
});

it.each([
  [{ version: 2, types: {} }, 'of version 2. Upgrade'],
  ['result.numbers.json', 'need a "version" and "types"'],
  [{ version: 1, types: { A: [] } }, 'The numbers of A must be an object'],
  [{ version: 1, types: { A: { a: 0 } } }, '"a" needs a number from 1'],
  [{ version: 1, types: { A: { a: 1, b: 1 } } }, '"a" and "b" both have the number 1'],
])('refuses the numbers %j', (numbers, message) => {
  expect(() => protobufFormat({ numbers })).toThrow(message);
});

it.skipIf(!hasProtoc)(
  'writes a file that compiles, whatever the names and descriptions',
  async () => {
    const sdl = String.raw`
    "one\nmessage Oops {\r*/ \u0000" type Query {
      imageUrl: Int  image_url: Int  aliases: Int  _: Int  _1: Int  message: string  constructor: Int
      a: Root  b: Error  c: [Error]  d: ErrorList  e: AliasesEntry  f: E  g: E_A  h: U  i: Lonely
      old: Int @deprecated
    }
    type string { optional: [string!] }  type Root { a: Int }  type Error { a: Int }
    type ErrorList { a: Int }  type AliasesEntry { a: Int }  type Type { a: Int }
    enum E { a A A_B UNSPECIFIED old @deprecated }  enum E_A { B }
    union U = Type | string  interface Lonely { a: Int }`;
    const { proto, post } = serve(serviceOf(sdl, { imageUrl: 1, image_url: 2, aliases: 3 }));
    const response = await post(GRAPHQL, '{ imageUrl image_url aliases }', PROTOBUF);
    expect(await clientOf(proto)(response)).toEqual({
      query: { imageUrl: 1, imageUrl2: 2, aliases2: 3 },
    });
  },
);
