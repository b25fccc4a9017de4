import fc from 'fast-check';
import {
  buildSchema,
  OverlappingFieldsCanBeMergedRule,
  parse,
  specifiedRules,
  validate,
  versionInfo,
} from 'graphql';
import { describe, expect, it } from 'vitest';
import { isPlainlyValid } from '../../../src/engine/admit/plainly-valid.ts';

const schema = buildSchema(`
  enum Size { SMALL LARGE }
  input Range { from: Int!, to: Int! = 9, sizes: [Size!], within: Range }
  input Pick @oneOf { id: ID, name: String }
  interface Named { name: String }
  type Cat implements Named { name: String, size: Size, friends(first: Int! = 3): [Named!]! }
  type Dog implements Named { name: String, age(unit: String!): Float }
  type Rock { mass: Int }
  union Thing = Cat | Rock
  type Query {
    cat(id: ID!): Cat
    cats(range: Range, ids: [[Int!]], pick: Pick): [Cat]
    thing: Thing
    count(flag: Boolean): Int
  }
  type Mutation { feed(size: Size!): Dog }`);

const valid = [
  '{ cat ( id : 1 ) { name size __typename } count ( flag : null ) }',
  'query Q ( $id : ID ! , $n : Int ! = 2 ) { own : cat ( id : $id ) { friends ( first : $n ) { name } } }',
  'query ( $s : Size ! ) { cats ( range : { from : 1 , sizes : [ SMALL $s ] , within : { from : 2 } } ) { name } }',
  'query ( $ids : [ [ Int ! ] ] ) { cats ( ids : $ids ) { size } all : cats ( ids : 1 ) { name } }',
  '{ thing { __typename ... on Rock { mass } ... on Named { name ... on Dog { age ( unit : "y" ) } } } }',
  'query ( $b : Boolean ! ) { thing @include ( if : $b ) { ... F } ... @skip ( if : false ) { count } } fragment F on Cat { ... G friends { ... G } } fragment G on Named { name }',
  'mutation { feed ( size : LARGE ) { name } }',
];

const rules = specifiedRules.filter((rule) => rule !== OverlappingFieldsCanBeMergedRule);
const extras =
  'subscription __schema constructor toString @nope 1.5 3000000000 true pick Query Range';
const words = [...new Set([...valid, extras].join(' ').split(' '))];

describe.runIf(versionInfo.major === 16)('the quick check of a document', () => {
  it.each(valid)('accepts %s', (text) => {
    expect(validate(schema, parse(text))).toEqual([]);
    expect(isPlainlyValid(schema, parse(text))).toBe(true);
  });

  it.each([
    '{ cats(pick: { id: 1, name: "x" }) { name } }',
    '{ cats(pick: { id: null }) { name } }',
    '{ thing { name } }',
    '{ thing { ...F } } fragment F on Cat { friends { ...G } } fragment G on Cat { ...F }',
    '{ count } fragment F on Cat { ...F }',
    'query ($n: Int = "x") { cats(range: { from: 1, to: $n }) { name } }',
    'query ($f: Boolean @skip(if: true)) { count(flag: $f) }',
    'query @skip(if: true) { count }',
    '{ ...F } fragment F on Query @skip(if: true) { count }',
  ])('does not accept %s', (text) => {
    expect(validate(schema, parse(text))).not.toEqual([]);
    expect(isPlainlyValid(schema, parse(text))).toBe(false);
  });

  it('accepts no edit of a document that graphql-js refuses', () => {
    const edit = fc.record({
      at: fc.nat(),
      cut: fc.nat(3),
      put: fc.oneof(fc.array(fc.constantFrom(...words), { maxLength: 1 }), fc.nat(4)),
    });
    const samples = fc.sample(
      fc.tuple(fc.constantFrom(...valid), fc.array(edit, { minLength: 1, maxLength: 2 })),
      { seed: 1, numRuns: 30_000, unbiased: true },
    );
    const counts = { accepted: 0, passedOn: 0 };
    for (const [text, edits] of samples) {
      const tokens = text.split(' ');
      for (const { at, cut, put } of edits) {
        const start = at % tokens.length;
        // A number repeats that many of the tokens.
        if (typeof put === 'number') tokens.splice(start, 0, ...tokens.slice(start, start + put));
        else tokens.splice(start, cut, ...put);
      }
      const edited = tokens.join(' ');
      const document = attempt(() => parse(edited));
      if (!document) continue;
      const isAccepted = isPlainlyValid(schema, document);
      counts[isAccepted ? 'accepted' : 'passedOn'] += 1;
      if (isAccepted) expect(validate(schema, document, rules), edited).toEqual([]);
    }
    expect(Math.min(counts.accepted, counts.passedOn)).toBeGreaterThan(1000);
  });
});

function attempt(run) {
  try {
    return run();
  } catch {
    return undefined;
  }
}
