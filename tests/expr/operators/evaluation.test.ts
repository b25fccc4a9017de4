import Big from 'big.js';
import { expect, it, onTestFinished } from 'vitest';
import { aggregates } from '../../../src/expr/operators/aggregates.ts';
import { type OperatorName, operators } from '../../../src/expr/operators/index.ts';
import { t } from '../../../src/types/t.ts';
import type { Type } from '../../../src/types/type.ts';

type Values = readonly unknown[];

function run(name: OperatorName, type: Type, values: Values): unknown {
  const { evaluate, keywords } = operators[name];
  const words = values.map((value, at) => (keywords?.[at] ? String(value) : undefined));
  const types = values.map(() => type);
  return evaluate(types, words)(...values);
}

const most = Number.MAX_SAFE_INTEGER;

it.each<[OperatorName, Type, Values, unknown]>([
  ['eq', t.decimal, ['1.0', '1.00'], true],
  ['ne', t.decimal, ['1.0', null], true],
  ['lt', t.string, ['\uffee', '😀'], true],
  ['plus', t.decimal, ['0.10', '0.2'], '0.30'],
  ['times', t.decimal, ['-1.50', '0.0'], '0.000'],
  ['times', t.int, [0, -1], 0],
  ['div', t.decimal, ['1', '3'], '0.33333333333333333333'],
  ['div', t.decimal, ['10', '4'], '2.5000000000000000'],
  ['div', t.decimal, ['1', '0.00'], null],
  ['quotient', t.int, [-7, 2], -3],
  ['mod', t.int, [-7, 2], -1],
  ['mod', t.int, [-4, 2], 0],
  ['round', t.float, [-2.5], -3],
  ['round', t.float, [1.005, 2], 1.01],
  ['round', t.decimal, ['-0.004', 2], '0.00'],
  ['round', t.int, [1250, -2], 1300],
  ['toInt', t.decimal, ['-1.9'], -1],
  ['text', t.int, [1, 2], '12'],
  ['text', t.int, [1, 2, 3], '123'],
  ['length', t.string, ['a😀'], 2],
  ['upper', t.string, ['straße'], 'STRAßE'],
  ['lower', t.string, ['ΟΔΟΣ'], 'οδοσ'],
  ['add', t.date, ['2020-01-31', 1, 'month'], '2020-02-29'],
  ['add', t.time, ['23:30:00.25', 1, 'hour'], '00:30:00.25'],
  ['add', t.date, ['infinity', -1, 'day'], 'infinity'],
  ['part', t.date, ['2021-01-01', 'week'], 53],
  ['truncate', t.dateTime, ['2021-01-01T10:00:00.5Z', 'week'], '2020-12-28T00:00:00Z'],
])('%s gives the documented result in case %#', (name, type, values, result) => {
  expect(run(name, type, values)).toBe(result);
});

it.each<[OperatorName, Type, Values, string]>([
  ['plus', t.int, [most, 1], 'past 2^53'],
  ['times', t.int, [2 ** 31, 2 ** 31], '.toBigInt()'],
  ['toInt', t.bigInt, [2n ** 53n], 'past 2^53'],
  ['toInt', t.float, [Number.NaN], 'NaN cannot be an Int'],
  ['toBigInt', t.decimal, ['Infinity'], 'cannot be a BigInt'],
  ['toFloat', t.decimal, ['9'.repeat(400)], 'too large for a Float'],
  ['part', t.date, ['infinity', 'month'], 'infinity has no month'],
  ['add', t.date, ['2021-01-01', most, 'year'], 'outside the range of dates'],
])('%s refuses a result out of range in case %#', (name, type, values, message) => {
  expect(() => run(name, type, values)).toThrow(message);
});

it('sums Ints exactly through a running total past 2^53', () => {
  const sum = aggregates.sum.evaluate(t.int);
  expect(sum([most, 2, -most])).toBe(2);
  expect(() => sum([most, 1])).toThrow('past 2^53');
});

it("neither heeds nor changes the application's settings for big.js", () => {
  const { DP, RM } = Big;
  onTestFinished(() => void Object.assign(Big, { DP, RM }));
  Object.assign(Big, { DP: 2, RM: Big.roundDown });
  expect(run('div', t.decimal, ['2', '3'])).toBe('0.66666666666666666667');
  expect(Big.DP).toBe(2);
});
