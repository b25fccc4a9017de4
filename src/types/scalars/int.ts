import { JsonNumber } from '../json/number.ts';
import { refuse } from '../value-error.ts';
import type { Codec } from './codec.ts';

const EXPECTED = 'an Int';
const TOO_LARGE = 'it is past 2^53, which takes a BigInt';

/** What is a number in JSON, which the NaN and the infinities of a `numeric` are not. */
const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/;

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

/** The common case, which needs no pattern: a few digits and nothing else. */
function fromDigits(text: string): number | undefined {
  if (text.length === 0 || text.length > 15) return undefined;
  let number = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    if (digit < 0 || digit > 9) return undefined;
    number = number * 10 + digit;
  }
  return number;
}

export const intCodec: Codec<number> = {
  sqlType: 'int8',
  accept,
  decode(cell) {
    if (Number.isSafeInteger(cell)) return cell as number;
    if (typeof cell !== 'string') return accept(cell);
    // A number is text in a row and a number in JSON, and is refused in the same words in both.
    return fromDigits(cell) ?? intFromText(NUMBER.test(cell) ? new JsonNumber(cell) : cell);
  },
  encode: String,
  compare: (a, b) => a - b,
};
