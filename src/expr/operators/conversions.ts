import { isFiniteDecimal } from '../../types/scalars/decimal.ts';
import { t } from '../../types/t.ts';
import type { Base, Type } from '../../types/type.ts';
import { dateConversion } from './dates.ts';
import * as decimal from './decimal.ts';
import { exactInt, number } from './numeric.ts';
import { byBase, type Evaluate, method, type Operator } from './operator.ts';
import { printable } from './strings.ts';

function fromNumber(
  result: Type,
  raisesFor: Operator['raisesFor'],
  implementations: Partial<Record<Base, Evaluate>>,
): Operator {
  return method([number], result, raisesFor, ([type]) => byBase(type, implementations));
}

function truncatedBigInt(value: string): bigint {
  if (!isFiniteDecimal(value)) throw new RangeError(`${value} cannot be a BigInt.`);
  return BigInt(decimal.truncate(value));
}

const unchanged = (value: unknown): unknown => value;

export const conversions = {
  toInt: fromNumber(t.int, ['float', 'bigInt', 'decimal'], {
    int: unchanged,
    float: (a: number) => exactInt(Math.trunc(a)),
    bigInt: (a: bigint) => exactInt(Number(a)),
    decimal: (a: string) => exactInt(Number(decimal.truncate(a))),
  }),
  toFloat: fromNumber(t.float, ['bigInt', 'decimal'], {
    int: unchanged,
    float: unchanged,
    bigInt: (a: bigint) => decimal.toFloat(String(a)),
    decimal: decimal.toFloat,
  }),
  toDecimal: fromNumber(t.decimal, [], {
    int: String,
    float: decimal.fromFloat,
    bigInt: String,
    decimal: unchanged,
  }),
  toBigInt: fromNumber(t.bigInt, ['float', 'decimal'], {
    int: BigInt,
    float: (a: number) => truncatedBigInt(decimal.fromFloat(a)),
    bigInt: unchanged,
    decimal: truncatedBigInt,
  }),
  toText: method([printable], t.string, [], () => String),
  toDate: dateConversion(t.date),
  toDateTime: dateConversion(t.dateTime),
  toLocalDateTime: dateConversion(t.localDateTime),
} satisfies Record<string, Operator>;
