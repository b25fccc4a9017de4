import { ClientError } from '../../types/client-error.ts';
import { comparator } from '../../types/compare.ts';
import { t } from '../../types/t.ts';
import { withoutOverflow } from './numeric.ts';

/** That of a sample. These are PostgreSQL's own steps, those of Youngs and Cramer, so that the two round alike. */
export function standardDeviation(values: readonly number[]): number | null {
  let [count, total, squares] = [0, 0, 0];
  for (const value of values) {
    count += 1;
    total = withoutOverflow(total + value, total, value);
    const gap = value * count - total;
    if (count > 1) squares += (gap * gap) / (count * (count - 1));
    if (!Number.isFinite(value) || !Number.isFinite(total)) squares = Number.NaN;
    else if (!Number.isNaN(squares)) withoutOverflow(squares, 0, 0);
  }
  return count < 2 ? null : Math.sqrt(squares / (count - 1));
}

export const BAD_FRACTION = 'The fraction of a percentile must be from 0 to 1.';

export function isFraction(value: number): boolean {
  return value >= 0 && value <= 1;
}

export function checkFraction(fraction: number): number {
  if (isFraction(fraction)) return fraction;
  throw new ClientError(BAD_FRACTION);
}

const compareFloats = comparator(t.float);

/** The continuous percentile of Floats. */
export function percentile(values: readonly number[], fraction: number): number | null {
  const place = checkFraction(fraction) * (values.length - 1);
  if (values.length === 0) return null;
  const sorted = values.toSorted(compareFloats);
  const [below, above] = [Math.floor(place), Math.ceil(place)];
  const [low, high] = [sorted[below] as number, sorted[above] as number];
  return below === above ? low : low + (place - below) * (high - low);
}
