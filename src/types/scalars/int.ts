import { JsonNumber } from '../json/number.ts';
import { refuse } from '../value-error.ts';
import type { Codec } from './codec.ts';

const EXPECTED = 'an Int';
const TOO_LARGE = 'it is past 2^53, which takes a BigInt';

function accept(value: unknown): number {
  // Adding zero turns -0 into 0.
  if (Number.isSafeInteger(value)) return (value as number) + 0;
  if (typeof value === 'bigint' || value instanceof JsonNumber) return intFromText(value);
  if (typeof value !== 'number') return refuse(EXPECTED, value);
  return refuse(EXPECTED, value, Number.isInteger(value) ? TOO_LARGE : 'it is not a whole number');
}

/** Reads the digits of an integer. An integral `numeric` may have zeros after its point. */
export function intFromText(value: string | bigint | JsonNumber): number {
  const text = value.toString();
  if (!/^-?\d+(?:\.0+)?$/.test(text)) return refuse(EXPECTED, value, 'it is not a whole number');
  const number = Number(text);
  return Number.isSafeInteger(number) ? number + 0 : refuse(EXPECTED, value, TOO_LARGE);
}

export const intCodec: Codec<number> = {
  accept,
  compare: (a, b) => a - b,
};
