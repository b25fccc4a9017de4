// These work in Floats, whatever numbers they get. A result that is too large for a Float is an
// infinity and one that is too small is zero, as in JavaScript, so none is an error.

import { t } from '../../types/t.ts';
import type { Type } from '../../types/type.ts';
import { conversions } from './conversions.ts';
import { number } from './numeric.ts';
import { method, type Operator, type Parameter } from './operator.ts';

/**
 * The logarithms past which a result counts as infinite, or as zero. They lie just inside the range
 * of a Float, so that SQL can tell from an estimate that PostgreSQL will not refuse the result.
 */
export const MAX_LOG = 709.782_712_893_3;
export const MIN_LOG = -745;

function onFloats(
  parameters: readonly Parameter[],
  result: Type,
  run: (a: number, b: number) => number | null,
): Operator {
  // What can fail is the conversion of a BigInt or a Decimal, which an exponent may be too.
  const raisesFor: Operator['raisesFor'] =
    parameters.length > 1 ? ['int', 'float', 'bigInt', 'decimal'] : conversions.toFloat.raisesFor;
  return method(parameters, result, raisesFor, (operands) => {
    const floats = operands.map((type) => conversions.toFloat.evaluate([type], []));
    return (...values) =>
      run(...(floats.map((toFloat, at) => toFloat(values[at])) as [number, number]));
  });
}

function pow(base: number, exponent: number): number | null {
  if (Number.isNaN(base) || Number.isNaN(exponent)) return null;
  if (base === 0 ? exponent < 0 : base < 0 && exponent !== Math.floor(exponent)) return null;
  // JavaScript makes NaN of 1 to an infinite power.
  if (Math.abs(base) === 1 && !Number.isFinite(exponent)) return 1;
  const log = exponent * Math.log(Math.abs(base));
  const sign = base < 0 && Math.abs(exponent % 2) === 1 ? -1 : 1;
  if (log > MAX_LOG) return sign * Number.POSITIVE_INFINITY;
  if (log < MIN_LOG && base !== 0) return 0;
  // V8 may miss 10 ** -5 by its last digit, where one division is rounded rightly.
  const isReciprocal = Number.isInteger(base) && Number.isInteger(exponent) && exponent < 0;
  const divisor = isReciprocal ? base ** -exponent : Number.NaN;
  return Number.isSafeInteger(divisor) ? 1 / divisor : base ** exponent;
}

function exp(power: number): number {
  if (power > MAX_LOG) return Number.POSITIVE_INFINITY;
  return power < MIN_LOG ? 0 : Math.exp(power);
}

const optionalFloat = t.optional(t.float);

export const powers = {
  pow: onFloats([number, number], optionalFloat, pow),
  sqrt: onFloats([number], optionalFloat, (a) => (a >= 0 ? Math.sqrt(a) : null)),
  ln: onFloats([number], optionalFloat, (a) => (a > 0 ? Math.log(a) : null)),
  exp: onFloats([number], t.float, exp),
} satisfies Record<string, Operator>;
