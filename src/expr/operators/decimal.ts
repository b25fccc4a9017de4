import BigNumber from 'big.js';
import { isFiniteDecimal } from '../../types/scalars/decimal.ts';
import { withinFloatRange } from './numeric.ts';

// Arithmetic on canonical decimal text, with the digits and the scale that PostgreSQL gives.

/** A constructor of our own: the application may set the precision of the shared one. */
const Big = BigNumber();
Big.RM = Big.roundHalfUp;

/** The most places that PostgreSQL gives a quotient, and the most that `round` takes. */
export const maxPlaces = 1000;

function scaleOf(value: string): number {
  const point = value.indexOf('.');
  return point < 0 ? 0 : value.length - point - 1;
}

/** Beside NaN or an infinity only a decimal's sign matters, and floats have the same rules. */
function signOf(value: string): number {
  return isFiniteDecimal(value) ? new Big(value).cmp(0) : Number(value);
}

function binary(
  finite: (a: string, b: string) => string,
  special: (a: number, b: number) => number,
): (a: string, b: string) => string {
  return (a, b) =>
    isFiniteDecimal(a) && isFiniteDecimal(b) ? finite(a, b) : String(special(signOf(a), signOf(b)));
}

export const plus = binary(
  (a, b) => new Big(a).plus(b).toFixed(Math.max(scaleOf(a), scaleOf(b))),
  (a, b) => a + b,
);

export const minus = binary(
  (a, b) => new Big(a).minus(b).toFixed(Math.max(scaleOf(a), scaleOf(b))),
  (a, b) => a - b,
);

export const times = binary(
  (a, b) => new Big(a).times(b).toFixed(scaleOf(a) + scaleOf(b)),
  (a, b) => a * b,
);

/** PostgreSQL stores digits in groups of four. This is the first group's place and value. */
function leadingGroup(value: BigNumber): { weight: number; group: number } {
  const weight = Math.floor(value.e / 4);
  let group = 0;
  for (let index = 0; index <= value.e - weight * 4; index++) {
    group = group * 10 + (value.c[index] ?? 0);
  }
  return { weight, group };
}

/** A quotient has at least 16 significant digits, and no fewer places than either operand. */
const divide = binary(
  (a, b) => {
    const dividend = new Big(a);
    const divisor = new Big(b);
    const top = leadingGroup(dividend);
    const bottom = leadingGroup(divisor);
    const weight = top.weight - bottom.weight - (top.group <= bottom.group ? 1 : 0);
    Big.DP = Math.min(Math.max(16 - weight * 4, scaleOf(a), scaleOf(b)), maxPlaces);
    return dividend.div(divisor).toFixed(Big.DP);
  },
  (a, b) => a / b,
);

function isZero(value: string): boolean {
  return /^[0.]+$/.test(value);
}

export function div(a: string, b: string): string | null {
  return isZero(b) ? null : divide(a, b);
}

export function sum(values: readonly string[]): string {
  if (!values.every(isFiniteDecimal)) return values.reduce(plus, '0');
  let total = new Big(0);
  let scale = 0;
  for (const value of values) {
    total = total.plus(value);
    scale = Math.max(scale, scaleOf(value));
  }
  return total.toFixed(scale);
}

export function abs(value: string): string {
  return value.startsWith('-') ? value.slice(1) : value;
}

export function negate(value: string): string {
  return value.startsWith('-') || value === 'NaN' || isZero(value) ? abs(value) : `-${value}`;
}

export function sign(value: string): string {
  return String(Math.sign(signOf(value)));
}

function rounded(value: string, places: number, mode: BigNumber.RoundingMode): string {
  if (!isFiniteDecimal(value)) return value;
  return new Big(value).round(places, mode).toFixed(Math.max(places, 0));
}

/** Halves go away from zero. Negative places round to tens, hundreds and so on. */
export function round(value: string, places = 0): string {
  return rounded(value, Math.max(-maxPlaces, Math.min(places, maxPlaces)), Big.roundHalfUp);
}

export function floor(value: string): string {
  return rounded(value, 0, value.startsWith('-') ? Big.roundUp : Big.roundDown);
}

export function ceil(value: string): string {
  return rounded(value, 0, value.startsWith('-') ? Big.roundDown : Big.roundUp);
}

export function truncate(value: string): string {
  return rounded(value, 0, Big.roundDown);
}

/** The shortest decimal that reads back as the float, which is what PostgreSQL prints. */
export function fromFloat(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  const shortest = new Big(String(value));
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return shortest.toFixed();
  // JavaScript may choose digits exactly half way to the next float. PostgreSQL never does.
  for (let digits = shortest.c.length; ; digits++) {
    const candidate = new Big(value.toPrecision(digits));
    const neighbours = [candidate.plus('0.5'), candidate.minus('0.5')];
    if (neighbours.every((near) => Number(near.toFixed()) === value)) return candidate.toFixed();
  }
}

export function toFloat(value: string): number {
  const result = Number(value);
  return result !== 0 && Number.isFinite(result)
    ? result
    : withinFloatRange(result, signOf(value), 1);
}
