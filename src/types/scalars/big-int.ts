import { JsonNumber } from '../json/number.ts';
import { refuse } from '../value-error.ts';
import { type Codec, compareNatively } from './codec.ts';

const EXPECTED = 'a BigInt, a whole number such as "9007199254740993"';
const OUT_OF_RANGE = 'it is outside the 64-bit range, -2^63 to 2^63 - 1';

export const MAY_BE_ROUNDED = 'a number past 2^53 may have lost digits, so give it as a string';

function fromText(value: string | JsonNumber): bigint {
  const digits = /^([+-]?\d+)(?:\.0+)?$/.exec(value.toString().trim())?.[1];
  return digits === undefined
    ? refuse(EXPECTED, value, 'it is not a whole number in decimal digits')
    : BigInt(digits);
}

/** A sum may be wider than 64 bits, and is still exact, so a result is read with this. */
export function unboundedBigInt(value: unknown): bigint {
  return typeof value === 'string' ? fromText(value) : read(value);
}

function read(value: unknown): bigint {
  if (typeof value === 'bigint') return value;
  if (typeof value === 'string' || value instanceof JsonNumber) {
    // Converting takes more than linear time, so endless digits are refused before it.
    if (/[1-9]\d{19}/.test(value.toString())) return refuse(EXPECTED, value, OUT_OF_RANGE);
    return fromText(value);
  }
  if (typeof value !== 'number') return refuse(EXPECTED, value);
  if (Number.isSafeInteger(value)) return BigInt(value);
  const reason = Number.isInteger(value) ? MAY_BE_ROUNDED : 'it is not a whole number';
  return refuse(EXPECTED, value, reason);
}

export const bigIntCodec: Codec<bigint> = {
  accept(value) {
    const integer = read(value);
    return BigInt.asIntN(64, integer) === integer ? integer : refuse(EXPECTED, value, OUT_OF_RANGE);
  },
  serialize: String,
  compare: compareNatively,
};
