import { JsonNumber } from 'bilevel';
import { fromEdn, toEdn } from 'bilevel/edn';
import { fromProtobuf, toProtobuf } from 'bilevel/protobuf';
import { fromGraphQL, q, toGraphQL } from 'bilevel/query';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { specimens } from './specimens.ts';

const service = specimens();
const { schema } = service;
const echo = (name, value) => q.query([q.field(name, { args: { value } })]);

it('builds fields, links, arguments, aliases and fragments', async () => {
  const query = q.query([
    q.field('photo', { alias: 'small', args: { size: 1, other: undefined } }),
    q.field('boxSize', { args: { theBox: { innerSize: q.enum('SMALL') } } }),
    q.link('named', ['id', q.fragment('Even', ['evenCount'])]),
  ]);
  expect(toGraphQL(query)).toBe(
    '{ small: photo(size: 1) boxSize(theBox: {innerSize: SMALL}) named { id ... on Even { evenCount } } }',
  );
  expect(fromGraphQL(toGraphQL(query))).toEqual(query);
  expect(await service.execute({ ...query, context: {} })).toEqual({
    data: { small: 1, boxSize: 'SMALL', named: [{ id: 1 }, { id: 2, evenCount: 0 }, { id: 3 }] },
  });
});

it.each([
  ['big', 2n ** 63n - 1n, '9223372036854775807'],
  ['price', new JsonNumber('1.50'), '1.50'],
  ['at', new Date(0), '1970-01-01T00:00:00Z'],
  ['blob', new Uint8Array([0, 255]), 'AP8='],
  ['label', '") } # \\ """ \n $x \u2028', '") } # \\ """ \n $x \u2028'],
])('carries a value of %s whole', async (name, value, expected) => {
  expect(await service.execute(echo(name, value))).toEqual({ data: { [name]: expected } });
});

it('does not pass a rounded number off as a BigInt', async () => {
  const { errors } = await service.execute(echo('big', 2 ** 60));
  expect(errors?.[0].message).toContain('BigInt cannot represent');
});

it('inlines named fragments', () => {
  expect(fromGraphQL('{ either { ...E ... { __typename } } } fragment E on Even { id }')).toEqual(
    q.query([q.link('either', [q.fragment('Even', ['id']), '__typename'])]),
  );
});

const values = (exact) =>
  fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, true, false),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.integer(),
      fc.string({ unit: 'binary' }),
      ...exact,
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('a', 'b_c', 'nil', '__proto__'), tie('value')),
    ),
  })).value;

it('reads any value back equal from each format', () => {
  const exact = [fc.bigInt(), fc.nat().map((n) => new JsonNumber(`${n}.10`))];
  const textual = fc.property(values(exact), (value) => {
    const query = echo('json', value);
    expect(fromGraphQL(toGraphQL(query))).toEqual(query);
    expect(fromEdn(toEdn(query), schema)).toEqual(query);
  });
  const binary = fc.property(values([]), (value) => {
    expect(fromProtobuf(toProtobuf(echo('json', value)), schema)).toEqual(echo('json', value));
  });
  for (const property of [textual, binary]) fc.assert(property, { seed: 8, numRuns: 300 });
});

it.each([
  '{ either { ... on Odd { id } ... on Even { id } } }',
  '{ named { id ... on Odd { id } ... on Odd { oddCount } } }',
  '{ ... on Query { size(value: EXTRA_LARGE) label(value: "SMALL") } }',
])('reads %s back equal from each format', (text) => {
  const query = fromGraphQL(text);
  expect(fromEdn(toEdn(query), schema)).toEqual(query);
  expect(fromProtobuf(toProtobuf(query), schema)).toEqual(query);
});

const aliased = q.query([q.field('photo', { alias: 'p' })]);
const cycle = {};
cycle.self = cycle;
const doubling = Array.from(
  { length: 30 },
  (_, n) => `fragment F${n} on T { ...F${n + 1} ...F${n + 1} }`,
);

it.each([
  ['"a b" cannot be a field', () => q.query(['a b'])],
  ['"x: y" cannot be an alias', () => q.field('a', { alias: 'x: y' })],
  ['"T {" cannot be a type', () => q.fragment('T {', ['a'])],
  ['"a)" cannot be an argument', () => q.query([q.field('a', { args: { 'a)': 1 } })])],
  ['"a-b" cannot be a key in GraphQL text', () => echo('json', { 'a-b': 1 })],
  ['"null" cannot be an enum value', () => q.enum('null')],
  ['The options of "a" are "args" and "alias"', () => q.field('a', { id: 1 })],
  ['The link "a" selects nothing', () => q.link('a', [])],
  ['may select only names', () => q.query([1])],
  ['The argument ratio.value[0] is NaN', () => echo('ratio', [Number.NaN])],
  ['is [object Map]', () => echo('json', new Map())],
  ['half of a surrogate pair', () => echo('label', '\ud800')],
  ['nested more than 64 deep', () => echo('json', cycle)],
  ['EDN has no aliases', () => toEdn(aliased)],
  ['query has no aliases', () => toProtobuf(aliased)],
  ['cannot express a mutation', () => toProtobuf(q.mutation(['a']))],
  ['cannot keep the digits of 9007199254740993', () => toProtobuf(echo('big', 2n ** 53n + 1n))],
  ['cannot express the variable $v', () => fromGraphQL('query ($v: Int) { photo(size: $v) }')],
  ['cannot express the directive @skip', () => fromGraphQL('{ a @skip(if: true) }')],
  ['must have one operation', () => fromGraphQL('query A { a } query B { b }')],
  ['The fragment F is not defined', () => fromGraphQL('{ ...F }')],
  ['nested more than 64 deep', () => fromGraphQL('{ ...F } fragment F on T { ...F }')],
  [
    'more than 20000 selections',
    () => fromGraphQL(`{ ...F0 } ${doubling} fragment F30 on T { a }`),
  ],
])('refuses with: %s', (message, run) => {
  expect(run).toThrow(message);
});
