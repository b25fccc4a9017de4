import type { Type } from '../types/type.ts';
import type { Checker, ExprOf, Inferred } from './checker.ts';

export function inferShorthand(
  checker: Checker,
  expr: ExprOf<'shorthand'>,
  _hint?: Type,
): Inferred | undefined {
  return checker.report(expr, { message: 'This form is not supported.' });
}
