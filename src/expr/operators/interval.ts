// Arithmetic on the canonical text of Intervals, with PostgreSQL's results.
import { isInfinite, MICROS_PER_DAY, MICROS_PER_SECOND } from '../../types/scalars/calendar.ts';
import {
  intervalCodec,
  intervalOf,
  isStorable,
  type Span,
  spanOf,
} from '../../types/scalars/interval.ts';

export const ZERO = 'PT0S';

const SECONDS_PER_DAY = MICROS_PER_DAY / MICROS_PER_SECOND;
const DAYS_PER_MONTH = 30;
const MICROS_PER_YEAR = BigInt(365.25 * MICROS_PER_DAY);

function outOfRange(): never {
  throw new RangeError('The result is outside the range of an Interval.');
}

function storable(span: Span): Span {
  return isStorable(span) ? span : outOfRange();
}

function added(a: Span, b: Span, sign = 1n): Span {
  return storable({
    months: a.months + sign * b.months,
    days: a.days + sign * b.days,
    micros: a.micros + sign * b.micros,
  });
}

/** The sum of two times or Intervals, of which at least one is infinite. */
export function infiniteSum(a: string, b: string): string {
  if (!isInfinite(a)) return b;
  if (!isInfinite(b) || a === b) return a;
  throw new RangeError('infinity and -infinity have no sum. Rule them out first, with if_.');
}

export function plus(a: string, b: string): string {
  if (isInfinite(a) || isInfinite(b)) return infiniteSum(a, b);
  return intervalOf(added(spanOf(a), spanOf(b)));
}

export function minus(a: string, b: string): string {
  if (isInfinite(a) || isInfinite(b)) return infiniteSum(a, isInfinite(b) ? negate(b) : b);
  return intervalOf(added(spanOf(a), spanOf(b), -1n));
}

export function negate(a: string): string {
  if (isInfinite(a)) return a === 'infinity' ? '-infinity' : 'infinity';
  return minus(ZERO, a);
}

export function abs(a: string): string {
  const opposite = negate(a);
  return (intervalCodec.compare?.(a, opposite) as number) < 0 ? opposite : a;
}

export function sum(values: readonly string[]): string {
  if (values.some(isInfinite)) return values.filter(isInfinite).reduce(infiniteSum);
  return intervalOf(values.reduce((total, each) => added(total, spanOf(each)), spanOf(ZERO)));
}

export function times(a: string, factor: number): string {
  if (!Number.isFinite(factor)) outOfRange();
  if (isInfinite(a)) return factor > 0 ? a : factor < 0 ? negate(a) : outOfRange();
  return scaled(spanOf(a), (part) => part * factor);
}

export function average(values: readonly string[]): string | null {
  if (values.length === 0) return null;
  const total = sum(values);
  return isInfinite(total) ? total : scaled(spanOf(total), (part) => part / values.length);
}

function roundHalfEven(value: number): number {
  const nearest = Math.round(value);
  return nearest - value === 0.5 && nearest % 2 !== 0 ? nearest - 1 : nearest;
}

const toSixPlaces = (value: number): number => roundHalfEven(value * 1e6) / 1e6;

/** Each part is scaled as a float. A fraction of a month becomes days, and one of a day becomes time. */
function scaled(span: Span, scale: (part: number) => number): string {
  const months = scale(Number(span.months));
  const days = scale(Number(span.days));
  const spareDays = toSixPlaces((months - Math.trunc(months)) * DAYS_PER_MONTH);
  const spareSeconds = toSixPlaces(
    (days - Math.trunc(days) + spareDays - Math.trunc(spareDays)) * SECONDS_PER_DAY,
  );
  const carried = Math.trunc(spareSeconds / SECONDS_PER_DAY);
  const micros =
    scale(Number(span.micros)) + (spareSeconds - carried * SECONDS_PER_DAY) * MICROS_PER_SECOND;
  if (!Number.isFinite(micros)) outOfRange();
  return intervalOf(
    storable({
      months: BigInt(Math.trunc(months)),
      days: BigInt(Math.trunc(days) + Math.trunc(spareDays) + carried),
      micros: BigInt(roundHalfEven(micros)),
    }),
  );
}

/** Its length as `extract(epoch …)` has it: a year is 365.25 days, and any further month 30. */
export function seconds(a: string): number {
  if (isInfinite(a)) return a === 'infinity' ? Infinity : -Infinity;
  const { months, days, micros } = spanOf(a);
  const allDays = (months % 12n) * BigInt(DAYS_PER_MONTH) + days;
  return Number(
    `${(months / 12n) * MICROS_PER_YEAR + allDays * BigInt(MICROS_PER_DAY) + micros}e-6`,
  );
}
