import { buildSchema, parse, specifiedRules, validate, versionInfo } from 'graphql';
import { expect, it } from 'vitest';
import { validateDocument } from '../../../src/engine/admit/validation.ts';

const schema = buildSchema(`
  input In { a: Int }
  type Other { a: Int }
  type Query { a(n: Int, o: In): Int, must(n: Int!): Int, self: Query }
  directive @defer(if: Boolean! = true, label: String) on FRAGMENT_SPREAD | INLINE_FRAGMENT
  directive @stream(if: Boolean! = true, label: String, initialCount: Int! = 0) on FIELD
  type Subscription { a: Int, b: Int }`);

const invalid = [
  'type A { a: Int }',
  'query A { a } query A { a }',
  '{ a } query B { a }',
  'subscription { a b }',
  'query ($v: Nope) { a(n: $v) }',
  '{ ... on Int { a } }',
  'query ($v: Other) { a(n: $v) }',
  '{ self }',
  '{ nope }',
  '{ ...F } fragment F on Query { a } fragment F on Query { a }',
  '{ ...F }',
  '{ a } fragment F on Query { a }',
  '{ ... on Other { a } }',
  '{ ...F } fragment F on Query { ...F }',
  'query ($v: Int, $v: Int) { a(n: $v) }',
  '{ a(n: $v) }',
  'query ($v: Int) { a }',
  '{ a @nope }',
  '{ a @skip(if: true) @skip(if: true) }',
  '{ a(nope: 1) }',
  '{ a(n: 1, n: 1) }',
  '{ a(n: "x") }',
  '{ must }',
  '{ a @skip }',
  'query ($v: Int) { must(n: $v) }',
  '{ a: self { a } a }',
  '{ a(o: { a: 1, a: 1 }) }',
  '{ __schema { types { fields { type { fields { type { fields { name } } } } } } } }',
];

if (versionInfo.major >= 17) {
  invalid.push(
    'mutation { a }',
    'subscription { ... @defer { a } }',
    '{ ... @defer(label: "x") { a } ... @defer(label: "x") { a } }',
    '{ a @stream }',
  );
}

it.each(invalid)('refuses %s as all the rules together do', (text) => {
  const expected = validate(schema, parse(text));
  expect(expected).not.toEqual([]);
  expect(validateDocument(schema, text, parse(text), specifiedRules)).toEqual(expected);
});

it('is tried against every rule of the specification', () => {
  const untried = specifiedRules.filter((rule) =>
    invalid.every((text) => validate(schema, parse(text), [rule]).length === 0),
  );
  expect(untried.map(({ name }) => name)).toEqual([]);
});
