import { printType } from '../../types/print.ts';
import { type Base, baseOf, type Type } from '../../types/type.ts';
import { ofBases, type Parameter } from './operator.ts';

const numericBases: readonly Base[] = ['int', 'bigInt', 'decimal', 'float'];

const widensTo: Partial<Record<Base, readonly Base[]>> = {
  int: ['bigInt', 'decimal', 'float'],
  bigInt: ['decimal'],
};

/** The base that holds every value of both, if there is one. A base widens to itself. */
export function widen(a: Base, b: Base): Base | undefined {
  if (a === b || widensTo[b]?.includes(a)) return a;
  return widensTo[a]?.includes(b) ? b : undefined;
}

/** The operator that widens a number to each base. */
export const conversionTo = { bigInt: 'toBigInt', decimal: 'toDecimal', float: 'toFloat' } as const;

export const number: Parameter = ofBases('a number', numericBases);

/** How to bring two numbers to one base, where widening could not. */
export function mixingFix(a: Type, b: Type): string | undefined {
  if (!number.accepts(a) || !number.accepts(b)) return undefined;
  return `${printType(a)} and ${printType(b)} do not mix. Convert one with .toDecimal() or .toFloat()`;
}

/** A parameter that takes the base of the receiver. */
export function sameNumber(receiver: Type, otherwise: Parameter): Parameter {
  return {
    expected: printType(receiver),
    accepts: (type) => type.kind === 'scalar' && type.base === baseOf(receiver),
    fix: (type) => otherwise.fix?.(type) ?? mixingFix(receiver, type),
  };
}

/** The result of Int arithmetic, if it is exact. An Int has no negative zero. */
export function exactInt(value: number): number {
  if (Number.isSafeInteger(value)) return value + 0;
  throw new RangeError(
    Number.isFinite(value)
      ? 'The result is past 2^53, where an Int is no longer exact. Use .toBigInt() or .toDecimal() on an operand.'
      : `${value} cannot be an Int.`,
  );
}

/** Refuses, as PostgreSQL does, an infinite result of finite operands. */
export function withoutOverflow(result: number, a: number, b: number): number {
  if (Number.isFinite(result) || !Number.isFinite(a) || !Number.isFinite(b)) return result;
  throw new RangeError('The result is too large for a Float. Use .toDecimal() on the operands.');
}

/** Also refuses, as PostgreSQL does, a product or quotient that is zero only by rounding. */
export function withinFloatRange(result: number, a: number, b: number): number {
  if (result !== 0) return withoutOverflow(result, a, b);
  if (a === 0 || b === 0 || !Number.isFinite(b)) return result;
  throw new RangeError('The result is too small for a Float. Use .toDecimal() on the operands.');
}
