import fc from 'fast-check';
import {
  buildSchema,
  getVariableValues,
  parse,
  parseValue,
  valueFromAST,
  versionInfo,
} from 'graphql';
import { describe, expect, it } from 'vitest';
import { quickArgument, quickVariables } from '../../../src/engine/admit/quick-values.ts';
import { base64Codec } from '../../../src/high/relay/global-id.ts';
import { JsonNumber } from '../../../src/types/json/number.ts';

const seed = Number(process.env.TEST_SEED ?? 20_210_101);
const schema = buildSchema(`
  scalar Other
  input Inner { toString: Int, b: Int }
  input Outer { a: Int, inner: Inner, list: [Inner] }
  input Defaulted { a: Int, b: Int = 7 }
  type Query { a(outer: Outer, defaulted: Defaulted, other: Other, id: ID): Float }`);
const operationOf = (variables) => parse(`query (${variables}) { a }`).definitions[0];
const bare = (entries) => Object.assign(Object.create(null), entries);

describe.runIf(versionInfo.major === 16)('quick variables', () => {
  const ABSENT = Symbol('absent');
  const scalars = [0, -0, 1.5, 2 ** 31, Number.NaN, '', '1', true, false, 1n, null];
  const others = [undefined, [1], {}, new JsonNumber('1')];

  it.each(['Int', 'Float', 'String', 'Boolean', 'ID'].flatMap((name) => [name, `${name}!`]))(
    'of type %s are what graphql-js makes of them, and leave it errors and objects',
    (type) => {
      for (const name of ['a', 'constructor', 'toString', 'hasOwnProperty']) {
        const operation = operationOf(`$first: Int, $${name}: ${type}`);
        for (const value of [ABSENT, ...scalars, ...others]) {
          const given = { first: 1, unused: 2, ...(value !== ABSENT && { [name]: value }) };
          const { coerced } = getVariableValues(schema, operation.variableDefinitions, given);
          const quick = quickVariables(schema, operation)(given);
          const expected = others.includes(value) ? undefined : coerced;
          expect(quick && Object.entries(quick)).toEqual(expected && Object.entries(expected));
          if (quick && value === ABSENT) expect(name in quick).toBe(false);
        }
      }
    },
  );

  it('may be named __proto__', () => {
    const quick = quickVariables(schema, operationOf('$__proto__: Int'));
    expect(Object.entries(quick(JSON.parse('{"__proto__":null}')))).toEqual([['__proto__', null]]);
    expect(Object.entries(quick({}))).toEqual([]);
  });

  it.each(['$a: Int = 1', '$a: [Int]', '$a: [Int]!', '$a: Other', '$a: Int, $b: Outer'])(
    'leave (%s) to graphql-js',
    (variables) => expect(quickVariables(schema, operationOf(variables))).toBeUndefined(),
  );
});

describe('a quick argument', () => {
  it.each([
    ['Int', '$a'],
    ['Int', '$valueOf'],
    ['Outer', '{ inner: { b: $a, toString: $valueOf }, a: $a }'],
    ['Defaulted', '{ a: $a, b: $valueOf }'],
  ])(
    'of type %s, %s, is what graphql-js makes of it unless a variable is null or absent',
    (name, text) => {
      const [type, node] = [schema.getType(name), parseValue(text)];
      const quick = quickArgument(node, type);
      const given = { a: 0, valueOf: 1 };
      expect(JSON.stringify(quick(given))).toBe(
        JSON.stringify(valueFromAST(node, type, bare(given))),
      );
      expect([quick({}), quick({ a: null, valueOf: null })]).toEqual([undefined, undefined]);
    },
  );

  it('inherits no field that was left out', () => {
    const quick = quickArgument(parseValue('{ b: $a }'), schema.getType('Inner'));
    expect('toString' in quick({ a: 1 })).toBe(false);
  });

  it.each([
    ['Outer', '{ a: 1, inner: $a }'],
    ['Outer', '{ list: { b: $a } }'],
    ['Outer', '{ list: [$a] }'],
    ['Defaulted', '{ a: $a }'],
    ['Other', '{ a: $a }'],
  ])('of type %s, %s, is left to graphql-js', (name, text) => {
    expect(quickArgument(parseValue(text), schema.getType(name))).toBeUndefined();
  });
});

describe('a global ID in base64', () => {
  it('gives back any key, with its padding or without', () => {
    const holds = fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), (key) => {
      const id = base64Codec.encode('A', key);
      const decoded = [id, id.replace(/=+$/, '')].map((own) => base64Codec.decode(own));
      expect(decoded).toEqual(Array(2).fill({ type: 'A', key }));
    });
    fc.assert(holds, { seed, numRuns: 200, examples: [['é'], ['\n']] });
  });

  // QToxMg== is A:12.
  it.each([
    ['white space', 'QTox Mg=='],
    ['a line end', 'QToxMg==\n'],
    ['half its padding', 'QToxMg='],
    ['stray bits', 'QToxMh=='],
    ['a foreign character', 'QTox*Mg=='],
    ['bytes that are not UTF-8', btoa('A:\xe9')],
    ['no type', btoa(':12')],
    ['nothing', ''],
  ])('is refused with %s', (_, id) => expect(base64Codec.decode(id)).toBeNull());
});
