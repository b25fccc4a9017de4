import { t } from '../../types/t.ts';
import { type Base, optionalOf, required, type Type } from '../../types/type.ts';
import * as decimal from './decimal.ts';
import { exactInt, number, sameNumber, withinFloatRange, withoutOverflow } from './numeric.ts';
import {
  byBase,
  type Evaluate,
  firstMismatch,
  type Operator,
  ofBases,
  operandAt,
  type Parameter,
} from './operator.ts';

type ByBase = Partial<Record<Base, Evaluate>>;

/** The numbers that can overflow. A BigInt or a Decimal grows as it needs to. */
const BOUNDED: readonly Base[] = ['int', 'float'];

/** The plain scalar of a number's base: a sum of two IDs or two prices is only a number. */
export function plainNumber(type: Type): Type {
  return byBase<Type>(type, { int: t.int, bigInt: t.bigInt, decimal: t.decimal, float: t.float });
}

/** The type of a ratio or an average, which is null where the divisor is zero. */
export function ratioOf(type: Type): Type {
  return optionalOf(
    byBase<Type>(type, { int: t.float, float: t.float, bigInt: t.decimal, decimal: t.decimal }),
  );
}

function unary(implementations: ByBase): Operator {
  return {
    form: 'method',
    unifies: false,
    raisesFor: BOUNDED,
    type: (operands) => firstMismatch(operands, [number]) ?? plainNumber(operandAt(operands, 0)),
    evaluate: ([type]) => byBase(type, implementations),
  };
}

function binary(
  parameter: Parameter,
  result: (receiver: Type) => Type,
  implementations: ByBase,
): Operator {
  return {
    form: 'method',
    unifies: true,
    raisesFor: BOUNDED,
    type(operands) {
      const receiver = operandAt(operands, 0);
      const other = sameNumber(required(receiver), parameter);
      return firstMismatch(operands, [parameter, other]) ?? result(receiver);
    },
    evaluate: ([type]) => byBase(type, implementations),
  };
}

const useAdd = "To move it, use .add(amount, 'day') or another unit";
const moveFixes: Partial<Record<Base, string>> = {
  date: useAdd,
  time: useAdd,
  dateTime: useAdd,
  localDateTime: useAdd,
};
const subtrahend = ofBases('a number', ['int', 'bigInt', 'decimal', 'float'], moveFixes);
const addend = ofBases('a number', ['int', 'bigInt', 'decimal', 'float'], {
  ...moveFixes,
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the advice shows a template
  string: 'To join strings, use text`${a}${b}`',
});

const makeWhole = 'Convert it with .toInt(), or divide with .div(...)';
const whole = ofBases('an Int or a BigInt', ['int', 'bigInt'], {
  decimal: makeWhole,
  float: makeWhole,
});
const places = ofBases('an Int for the number of places', ['int']);

const optionalNumber = (type: Type): Type => optionalOf(plainNumber(type));
const unchanged = (value: unknown): unknown => value;

export const arithmetic = {
  plus: binary(addend, plainNumber, {
    int: (a: number, b: number) => exactInt(a + b),
    float: (a: number, b: number) => withoutOverflow(a + b, a, b),
    bigInt: (a: bigint, b: bigint) => a + b,
    decimal: decimal.plus,
  }),
  minus: binary(subtrahend, plainNumber, {
    int: (a: number, b: number) => exactInt(a - b),
    float: (a: number, b: number) => withoutOverflow(a - b, a, b),
    bigInt: (a: bigint, b: bigint) => a - b,
    decimal: decimal.minus,
  }),
  times: binary(number, plainNumber, {
    int: (a: number, b: number) => exactInt(a * b),
    float: (a: number, b: number) => withinFloatRange(a * b, a, b),
    bigInt: (a: bigint, b: bigint) => a * b,
    decimal: decimal.times,
  }),
  div: binary(number, ratioOf, {
    int: (a: number, b: number) => (b === 0 ? null : a / b),
    float: (a: number, b: number) => (b === 0 ? null : withinFloatRange(a / b, a, b)),
    bigInt: (a: bigint, b: bigint) => decimal.div(String(a), String(b)),
    decimal: decimal.div,
  }),
  quotient: binary(whole, optionalNumber, {
    int: (a: number, b: number) => (b === 0 ? null : exactInt((a - (a % b)) / b)),
    bigInt: (a: bigint, b: bigint) => (b === 0n ? null : a / b),
  }),
  mod: binary(whole, optionalNumber, {
    int: (a: number, b: number) => (b === 0 ? null : exactInt(a % b)),
    bigInt: (a: bigint, b: bigint) => (b === 0n ? null : a % b),
  }),
  negate: unary({
    int: (a: number) => 0 - a,
    float: (a: number) => -a,
    bigInt: (a: bigint) => -a,
    decimal: decimal.negate,
  }),
  abs: unary({
    int: Math.abs,
    float: Math.abs,
    bigInt: (a: bigint) => (a < 0n ? -a : a),
    decimal: decimal.abs,
  }),
  sign: unary({
    int: Math.sign,
    float: Math.sign,
    bigInt: (a: bigint) => BigInt(Math.sign(Number(a))),
    decimal: decimal.sign,
  }),
  floor: unary({ int: unchanged, float: Math.floor, bigInt: unchanged, decimal: decimal.floor }),
  ceil: unary({ int: unchanged, float: Math.ceil, bigInt: unchanged, decimal: decimal.ceil }),
  round: {
    form: 'method',
    unifies: false,
    raisesFor: BOUNDED,
    type: (operands) =>
      firstMismatch(operands, operands.length > 1 ? [number, places] : [number]) ??
      plainNumber(operandAt(operands, 0)),
    // A float is rounded as the decimal that it prints as, so 1.005 goes to 1.01.
    evaluate: ([type]) =>
      byBase<Evaluate>(type, {
        int: (a: number, to?: number) => exactInt(Number(decimal.round(String(a), to))),
        float: (a: number, to?: number) => decimal.toFloat(decimal.round(decimal.fromFloat(a), to)),
        bigInt: (a: bigint, to = 0) => BigInt(decimal.round(String(a), Math.min(to, 0))),
        decimal: decimal.round,
      }),
  },
} satisfies Record<string, Operator>;
