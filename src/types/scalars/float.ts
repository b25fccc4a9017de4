import { JsonNumber } from '../json/number.ts';
import { refuse } from '../value-error.ts';
import type { Codec } from './codec.ts';

const EXPECTED = 'a Float';

function accept(value: unknown): number {
  if (typeof value === 'number') return value;
  return value instanceof JsonNumber ? value.valueOf() : refuse(EXPECTED, value);
}

export const floatCodec: Codec<number> = {
  accept,
  compare(a, b) {
    if (a < b) return -1;
    if (a > b) return 1;
    return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  },
};
