import { describe, expect, it } from 'vitest';
import { aggregates } from '../../../src/expr/operators/aggregates.ts';
import { type OperatorName, operators } from '../../../src/expr/operators/index.ts';
import { conversionTo, widen } from '../../../src/expr/operators/numeric.ts';
import { printType } from '../../../src/types/print.ts';
import { t } from '../../../src/types/t.ts';
import { never, optionalOf, type Type } from '../../../src/types/type.ts';
import { leafTypes, size } from './samples.ts';

/** A string stands for a keyword. */
type Operands = readonly (Type | string)[];

function typeOf(name: OperatorName, operands: Operands) {
  return operators[name].type(
    operands.map((operand) => (typeof operand === 'string' ? t.string : operand)),
    operands.map((operand) => (typeof operand === 'string' ? operand : undefined)),
  );
}

describe('type rules', () => {
  it.each<[OperatorName, Operands, Type]>([
    ['eq', [t.optional(t.int), t.int], t.boolean],
    ['ne', [size, t.optional(size)], t.boolean],
    ['eq', [t.id(), t.string], t.boolean],
    ['plus', [t.id(t.int), t.int], t.int],
    ['div', [t.int, t.int], t.optional(t.float)],
    ['div', [t.bigInt, t.bigInt], t.optional(t.decimal)],
    ['mod', [t.int, t.int], t.optional(t.int)],
    ['round', [t.decimal, t.int], t.decimal],
    ['text', [], t.string],
    ['text', [t.string, size, t.dateTime], t.string],
    ['part', [t.time, 'hour'], t.int],
    ['add', [t.date, t.int, 'month'], t.date],
  ])('%s accepts case %#', (name, operands, result) => {
    expect(typeOf(name, operands)).toEqual(result);
  });

  it.each<[OperatorName, Operands, number, string, string]>([
    ['plus', [t.string, t.string], 0, 'a number', 'text`'],
    ['plus', [t.date, t.int], 0, 'a number', '.add('],
    ['plus', [t.decimal, t.float], 1, 'Decimal', '.toDecimal()'],
    ['times', [t.int, t.optional(t.int)], 1, 'Int', '.orElse('],
    ['times', [t.int], 1, 'Int', ''],
    ['abs', [t.int, t.int], 1, 'no arguments', 'Remove'],
    ['mod', [t.decimal, t.decimal], 0, 'an Int or a BigInt', '.toInt()'],
    ['eq', [t.optional(t.int), t.optional(t.int)], 1, 'never null', 'anonymous viewer'],
    ['eq', [t.optional(t.int), optionalOf(never)], 1, 'a value', '.isNull()'],
    ['eq', [size, { ...size, name: 'Other' }], 1, 'Size', ''],
    ['eq', [size, t.string], 1, 'Size', ''],
    ['eq', [{ kind: 'row', table: 'album' }, t.int], 0, 'a scalar', 'key'],
    ['lt', [t.date, t.dateTime], 1, 'Date', '.toDateTime()'],
    ['lt', [t.json, t.json], 0, 'an order', ''],
    ['and', [t.boolean, t.int], 1, 'a Boolean', 'Compare'],
    ['text', [t.string, t.float], 1, 'a String', '.toDecimal()'],
    ['upper', [t.int], 0, 'a String', '.toText()'],
    ['length', [t.list(t.int)], 0, 'a String', '.count()'],
    ['part', [t.date, 'hour'], 0, 'a time of day', '.toDateTime()'],
    ['truncate', [t.time, 'month'], 0, 'a date', "'minute'"],
    ['truncate', [t.date, 'constructor'], 1, "'year', 'quarter'", ''],
    ['add', [t.date, 'day', t.int], 1, 'an Int', 'comes first'],
    ['toInt', [t.string], 0, 'a number', ''],
  ])('%s refuses case %#', (name, operands, position, expected, fix) => {
    expect(typeOf(name, operands)).toEqual({
      kind: 'mismatch',
      position,
      expected: expect.stringContaining(expected),
      ...(fix && { fix: expect.stringContaining(fix) }),
    });
  });

  it('lets only eq, ne, least and greatest take an optional', () => {
    const takers = (Object.keys(operators) as OperatorName[]).filter((name) =>
      leafTypes
        .flatMap((type) => [[optionalOf(type)], [optionalOf(type), type], [type, optionalOf(type)]])
        .some((operands) => typeOf(name, operands).kind !== 'mismatch'),
    );
    expect(takers).toEqual(['eq', 'ne', 'least', 'greatest']);
  });

  it('makes every aggregate but sum optional', () => {
    const printed = Object.entries(aggregates).map(([name, rule]) => {
      const result = rule.type(name === 'stddev' ? t.float : t.int);
      return `${name} ${result.kind === 'mismatch' ? result.expected : printType(result)}`;
    });
    expect(printed).toEqual(['sum Int', 'avg Float?', 'min Int?', 'max Int?', 'stddev Float?']);
    expect(aggregates.sum.type(t.string)).toMatchObject({ expected: 'a number' });
  });
});

describe('widening', () => {
  it.each([
    ['int', 'int', 'int'],
    ['int', 'bigInt', 'bigInt'],
    ['int', 'float', 'float'],
    ['bigInt', 'decimal', 'decimal'],
    ['bigInt', 'float', undefined],
    ['decimal', 'float', undefined],
    ['int', 'string', undefined],
  ] as const)('%s and %s give %s', (a, b, widest) => {
    expect([widen(a, b), widen(b, a)]).toEqual([widest, widest]);
  });

  it.each(['bigInt', 'decimal', 'float'] as const)('has a conversion to %s', (base) => {
    expect(typeOf(conversionTo[base], [t.int])).toBe(t[base]);
  });
});
