import { GraphQLEnumType } from 'graphql';
import { expect, it } from 'vitest';
import { stringifyJson } from '../../src/types/json/stringify.ts';
import { serializer } from '../../src/types/json-text.ts';
import { t } from '../../src/types/t.ts';
import { jsonText } from '../support/json.ts';
import { samples } from './samples.ts';

function outcome(write: () => string): string {
  try {
    return write();
  } catch (error) {
    return `throws ${(error as Error).message}`;
  }
}

it.each(samples)('writes $type.name as graphql-js serialises it', ({ type, values }) => {
  const graphql =
    type.kind === 'scalar'
      ? type.graphql
      : new GraphQLEnumType({
          name: type.name,
          values: Object.fromEntries(type.values.map(({ name }) => [name, {}])),
        });
  const outside = type.kind === 'enum' ? ['OTHER'] : [];
  for (const value of [...values.map(([each]) => each), ...outside]) {
    expect(outcome(() => jsonText(type)(value))).toBe(
      outcome(() => stringifyJson(graphql.serialize(serializer(type)(value)))),
    );
  }
});

it('writes a BigInt, a Decimal, Bytes and any ID as strings', () => {
  expect(jsonText(t.bigInt)(2n ** 63n - 1n)).toBe('"9223372036854775807"');
  expect(jsonText(t.decimal)('1.00')).toBe('"1.00"');
  expect(jsonText(t.bytes)(new TextEncoder().encode('hello'))).toBe('"aGVsbG8="');
  for (const [type, key, text] of [
    [t.id(), 'a"b', 'a"b'],
    [t.id(t.int), 2 ** 40, '1099511627776'],
    [t.id(t.bigInt), 7n, '7'],
    [t.id(t.bytes), Uint8Array.of(1), 'AQ=='],
  ] as const) {
    expect(jsonText(type)(key)).toBe(JSON.stringify(text));
    expect(type.graphql.serialize(serializer(type)(key))).toBe(text);
  }
});

it('fails on a number that the response cannot hold', () => {
  expect(() => jsonText(t.int)(2 ** 31)).toThrow('32-bit');
  expect(() => jsonText(t.float)(NaN)).toThrow('Float cannot represent');
  expect(() => jsonText(t.decimal)('NaN')).toThrow('Decimal cannot represent "NaN"');
  expect(() => jsonText(t.decimal)('-Infinity')).toThrow('not a finite number');
});
