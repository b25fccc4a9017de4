import { JsonNumber } from '../json/number.ts';
import { refuse } from '../value-error.ts';
import { MAY_BE_ROUNDED } from './big-int.ts';
import type { Codec } from './codec.ts';

const EXPECTED = 'a Decimal, such as "1234.50"';
const MAX_WHOLE_DIGITS = 131_072;
const MAX_SCALE = 16_383;

/** Where the values of `numeric` that are not numbers sort. The numbers rank 0. */
const RANKS = new Map([
  ['-Infinity', -1],
  ['Infinity', 1],
  ['NaN', 2],
]);

/** Whether canonical text is a number, as opposed to NaN or an infinity. */
export function isFiniteDecimal(text: string): boolean {
  return text.charCodeAt(text.length - 1) <= 0x39;
}

/** Writes a number as PostgreSQL would: no exponent, no leading zeros, and the scale it was given. */
function fromText(value: string | number | bigint | JsonNumber): string {
  const text = value.toString().trim();
  const match = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(text);
  if (!match) {
    const reason = text.includes(',')
      ? 'a comma could mark the fraction or the thousands, so use a point and no grouping'
      : 'it is not a finite number in decimal digits';
    return refuse(EXPECTED, value, reason);
  }
  const [, sign, whole = '', fraction = '', exponent = '0'] = match;
  const digits = (whole + fraction).replace(/^0+/, '');
  const scale = fraction.length - Number(exponent);
  if (scale > MAX_SCALE) {
    return refuse(EXPECTED, value, `it has more than ${MAX_SCALE} digits after the point`);
  }
  if (digits.length - scale > MAX_WHOLE_DIGITS) {
    return refuse(EXPECTED, value, `it has more than ${MAX_WHOLE_DIGITS} digits before the point`);
  }
  const minus = sign === '-' && digits !== '' ? '-' : '';
  if (scale <= 0) return digits === '' ? '0' : minus + digits + '0'.repeat(-scale);
  const padded = digits.padStart(scale + 1, '0');
  return `${minus}${padded.slice(0, -scale)}.${padded.slice(-scale)}`;
}

function parse(value: unknown): string {
  if (typeof value === 'number') {
    const isRounded = Number.isInteger(value) && !Number.isSafeInteger(value);
    return isRounded ? refuse(EXPECTED, value, MAY_BE_ROUNDED) : fromText(value);
  }
  return typeof value === 'string' || typeof value === 'bigint' || value instanceof JsonNumber
    ? fromText(value)
    : refuse(EXPECTED, value);
}

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

function pointOf(text: string): number {
  let at = 0;
  while (at < text.length && text.charCodeAt(at) !== POINT) at++;
  return at;
}

/** For two numbers of one sign. Neither has leading zeros, so the longer whole part is the greater. */
function compareMagnitudes(a: string, b: string): number {
  const point = pointOf(a);
  let order = point - pointOf(b);
  for (let at = 0; order === 0 && (at < a.length || at < b.length); at++) {
    if (at === point) continue;
    order = (at < a.length ? a.charCodeAt(at) : ZERO) - (at < b.length ? b.charCodeAt(at) : ZERO);
  }
  return order;
}

export const decimalCodec: Codec<string> = {
  accept: (value) => (typeof value === 'string' && RANKS.has(value) ? value : parse(value)),
  parse,
  serialize: (value) =>
    isFiniteDecimal(value) ? value : refuse(EXPECTED, value, 'it is not a finite number'),
  compare(a, b) {
    if (!isFiniteDecimal(a) || !isFiniteDecimal(b)) {
      return (RANKS.get(a) ?? 0) - (RANKS.get(b) ?? 0);
    }
    const isNegative = a.charCodeAt(0) === MINUS;
    if (isNegative !== (b.charCodeAt(0) === MINUS)) return isNegative ? -1 : 1;
    return isNegative ? compareMagnitudes(b, a) : compareMagnitudes(a, b);
  },
};
