import type { Expr } from '../expr/expr.ts';
import { PatternError } from '../expr/pattern/error.ts';
import { patternOf } from '../expr/pattern/pattern.ts';
import { printBriefly } from '../expr/print.ts';
import { t } from '../types/t.ts';
import { type Checker, type Inferred, settled } from './checker.ts';

/** A regular expression that is written out, as a literal of its text: `/^a+$/i`. */
export function inferPattern(checker: Checker, by: Expr, operand: Expr): Inferred | undefined {
  if (operand.kind !== 'literal' || !(operand.value instanceof RegExp)) {
    return checker.report(operand, {
      message: `${printBriefly(by)} needs a pattern that is written out, but got ${printBriefly(operand)}.`,
      fix: 'Write it between slashes: matches(/^[a-z]+$/). To look for plain text, use contains(…).',
    });
  }
  const value = String(operand.value);
  try {
    patternOf(value);
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    const message = `The pattern ${printBriefly(operand)} ${error.message}`;
    return checker.report(operand, { message, fix: error.fix });
  }
  return settled(operand, { kind: 'literal', value, type: t.string });
}
