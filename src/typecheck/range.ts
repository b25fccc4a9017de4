import { t } from '../types/t.ts';
import { baseOf } from '../types/type.ts';
import { inferApply } from './calls.ts';
import type { Checker, ExprOf, Inferred } from './checker.ts';

/** An end of a range that is written as text can only be a date. */
export function inferRange(checker: Checker, expr: ExprOf<'apply'>): Inferred | undefined {
  const operands = expr.operands.map((end, at) => {
    const isText = at < 2 && end.kind === 'literal' && typeof end.value === 'string';
    return isText && baseOf(end.declared) === undefined ? { ...end, declared: t.date } : end;
  });
  const inferred = inferApply(checker, { ...expr, operands });
  return inferred && { ...inferred, source: expr };
}
