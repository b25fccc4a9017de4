import { comparator } from '../../types/compare.ts';
import { t } from '../../types/t.ts';
import { baseOf, optionalOf, type Type } from '../../types/type.ts';
import type { Aggregate } from '../expr.ts';
import { plainNumber, ratioOf } from './arithmetic.ts';
import { ordered } from './comparisons.ts';
import * as decimal from './decimal.ts';
import * as interval from './interval.ts';
import { exactInt, number, withinFloatRange, withoutOverflow } from './numeric.ts';
import type { Operator, Parameter } from './operator.ts';
import { byBase, type Evaluate, firstMismatch, type OperandMismatch } from './operator.ts';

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
        bigInt: (values: bigint[]) => decimal.div(String(sumWhole(values)), String(values.length)),
        decimal: (values: string[]) => decimal.div(decimal.sum(values), String(values.length)),
        interval: interval.average,
      }),
  },
  min: extreme(-1),
  max: extreme(1),
};
