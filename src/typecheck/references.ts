import type { Checker, ExprOf, Inferred } from './checker.ts';

export function inferReference(
  checker: Checker,
  expr: ExprOf<'field' | 'visible'>,
): Inferred | undefined {
  return checker.report(expr, { message: 'This form is not supported.' });
}
