import type { Checker, ExprOf, Inferred } from './checker.ts';

export function inferTableCall(checker: Checker, expr: ExprOf<'tableCall'>): Inferred | undefined {
  return checker.report(expr, { message: 'This form is not supported.' });
}
