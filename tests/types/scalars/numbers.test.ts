import Big from 'big.js';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { wireFormatOf } from '../../../src/postgres/scalars.ts';
import { ValueError } from '../../../src/types/accept.ts';
import { decimalCodec } from '../../../src/types/scalars/decimal.ts';

const seed = Number(process.env.TEST_SEED ?? 20_210_101);
const order = (a, b) => Math.sign(decimalCodec.compare(a, b)) + 0;

it('orders decimals as big.js does', () => {
  // With few digits to choose from, many pairs are equal or begin alike.
  const digits = fc.string({ unit: fc.constantFrom('0', '0', '1', '9'), maxLength: 3 });
  const decimal = fc
    .tuple(fc.constantFrom('', '-'), fc.constantFrom('0', '0', '9'.repeat(20)), digits, digits)
    .map(([sign, start, whole, fraction]) => `${sign}${start}${whole}.${fraction}`)
    .map(decimalCodec.accept);
  const agrees = fc.property(decimal, decimal, (a, b) => order(a, b) === new Big(a).cmp(b));
  fc.assert(agrees, { seed, numRuns: 3000 });
});

it('orders the decimals that are not numbers as PostgreSQL does', () => {
  const sorted = ['-Infinity', '-10', '0', '10', 'Infinity', 'NaN'];
  expect(sorted.map((a) => sorted.map((b) => order(a, b)))).toEqual(
    sorted.map((_, a) => sorted.map((_, b) => Math.sign(a - b))),
  );
});

it.each([
  ['0', 0],
  ['-0', 0],
  ['-12', -12],
  ['12.00', 12],
  ['999999999999999', 999_999_999_999_999],
  ['9007199254740991', Number.MAX_SAFE_INTEGER],
])('reads the cell %j as an Int', (cell, value) => {
  expect(wireFormatOf('int').decode(cell)).toBe(value);
});

it.each(['', '1/', '1:', '1.5', '1e3', ' 1', 'NaN', '9007199254740992'])(
  'refuses the cell %j as an Int',
  (cell) => expect(() => wireFormatOf('int').decode(cell)).toThrow(ValueError),
);
