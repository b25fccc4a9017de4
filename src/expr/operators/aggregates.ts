import { comparator } from '../../types/compare.ts';
import { t } from '../../types/t.ts';
import { type Base, baseOf, optionalOf, type Type } from '../../types/type.ts';
import type { Aggregate } from '../expr.ts';
import { plainNumber, ratioOf } from './arithmetic.ts';
import { ordered } from './comparisons.ts';
import * as decimal from './decimal.ts';
import * as interval from './interval.ts';
import { exactInt, number, withinFloatRange, withoutOverflow } from './numeric.ts';
import type { Operator, Parameter } from './operator.ts';
import { byBase, type Evaluate, firstMismatch, type OperandMismatch, ofBases } from './operator.ts';
import { standardDeviation } from './statistics.ts';

/** An aggregate's type rule and its meaning in the process. Items are never optional. */
export interface AggregateRule extends Pick<Operator, 'raisesFor'> {
  type(item: Type): Type | OperandMismatch;
  evaluate(item: Type): (values: readonly unknown[]) => unknown;
}

const isInterval = (type: Type): boolean => baseOf(type) === 'interval';

const summable: Parameter = {
  ...number,
  accepts: (type) => number.accepts(type) || isInterval(type),
};

function sumWhole(values: readonly (number | bigint)[]): bigint {
  let total = 0n;
  for (const value of values) total += BigInt(value);
  return total;
}

/** The nearest float to the exact sum, even if a running total passes 2^53. */
function sumInts(values: readonly number[]): number {
  let total = 0;
  for (const value of values) {
    total += value;
    if (!Number.isSafeInteger(total)) return Number(sumWhole(values));
  }
  return total;
}

function sumFloats(values: readonly number[]): number {
  return values.length === 0 ? 0 : values.reduce((a, b) => withoutOverflow(a + b, a, b));
}

function floatAverage(total: number, count: number): number | null {
  return count === 0 ? null : withinFloatRange(total / count, total, count);
}

function decimalAverage(total: bigint | string, count: number): string | null {
  return decimal.div(String(total), String(count));
}

const MEANS: Partial<Record<Base, Evaluate>> = {
  int: floatAverage,
  float: floatAverage,
  bigInt: decimalAverage,
  decimal: decimalAverage,
};

function extreme(direction: 1 | -1): AggregateRule {
  return {
    raisesFor: [],
    type: (item) => firstMismatch([item], [ordered]) ?? optionalOf(item),
    evaluate(item) {
      const compare = comparator(item);
      // Of equal values such as 1.0 and 1.00, PostgreSQL keeps the last.
      const better = (a: unknown, b: unknown): unknown => (compare(a, b) * direction > 0 ? a : b);
      return (values) => (values.length === 0 ? null : values.reduce(better));
    },
  };
}

export const aggregates: Readonly<Record<Aggregate, AggregateRule>> = {
  sum: {
    raisesFor: ['float', 'interval'],
    type: (item) =>
      firstMismatch([item], [summable]) ?? (isInterval(item) ? t.interval : plainNumber(item)),
    evaluate: (item) =>
      byBase<Evaluate>(item, {
        int: (values: number[]) => exactInt(sumInts(values)),
        float: sumFloats,
        bigInt: sumWhole,
        decimal: decimal.sum,
        interval: interval.sum,
      }),
  },
  avg: {
    raisesFor: ['float', 'interval'],
    type: (item) =>
      firstMismatch([item], [summable]) ??
      (isInterval(item) ? optionalOf(t.interval) : ratioOf(item)),
    evaluate: (item) =>
      byBase<Evaluate>(item, {
        int: (values: number[]) => floatAverage(sumInts(values), values.length),
        float: (values: number[]) => floatAverage(sumFloats(values), values.length),
        bigInt: (values: bigint[]) => decimalAverage(sumWhole(values), values.length),
        decimal: (values: string[]) => decimalAverage(decimal.sum(values), values.length),
        interval: interval.average,
      }),
  },
  min: extreme(-1),
  max: extreme(1),
  // The check converts any other number first.
  stddev: {
    raisesFor: ['float'],
    type: (item) => firstMismatch([item], [ofBases('a Float', ['float'])]) ?? optionalOf(t.float),
    evaluate: (): Evaluate => standardDeviation,
  },
};

/**
 * Makes functions that take values one by one, and give the aggregate of all that they have had.
 * Undefined where that would cost as much as to start afresh.
 */
export function accumulatorOf(
  by: Aggregate,
  item: Type,
): (() => (value: unknown) => unknown) | undefined {
  const mean = by === 'avg' ? MEANS[baseOf(item) ?? 'json'] : undefined;
  if (by === 'stddev' || (by === 'avg' && !mean)) return undefined;
  const combine = aggregates[mean ? 'sum' : by].evaluate(item);
  return () => {
    let [total, count]: [unknown, number] = [null, 0];
    return (value) => {
      total = combine(count === 0 ? [value] : [total, value]);
      count += 1;
      return mean ? mean(total, count) : total;
    };
  };
}
