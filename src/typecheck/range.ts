import type { Checked } from '../expr/expr.ts';
import { type Keywords, operators } from '../expr/operators/index.ts';
import { t } from '../types/t.ts';
import { baseOf } from '../types/type.ts';
import { inferApply } from './calls.ts';
import type { Checker, ExprOf, Inferred } from './checker.ts';

/** An end of a range that is written as text can only be a date. */
export function inferRange(checker: Checker, expr: ExprOf<'apply'>): Inferred | undefined {
  const [, , unit] = expr.operands;
  if (unit?.kind === 'literal' && typeof unit.value === 'number') {
    const fix = 'Keep some of its items with filter(…), or multiply each.';
    return checker.report(expr, {
      message: 'A range has no step, and only one of Dates has a unit.',
      fix,
    });
  }
  const operands = expr.operands.map((end, at) => {
    const isText = at < 2 && end.kind === 'literal' && typeof end.value === 'string';
    return isText && baseOf(end.declared) === undefined ? { ...end, declared: t.date } : end;
  });
  const inferred = inferApply(checker, { ...expr, operands });
  if (inferred?.checked.kind !== 'apply') return undefined;
  const refusal = refusalOf(inferred.checked.operands);
  return refusal ? checker.report(expr, { message: refusal }) : { ...inferred, source: expr };
}

/** Why a range that is written out whole would fail every request. */
function refusalOf(operands: readonly Checked[]): string | undefined {
  const values = operands.flatMap((own) => (own.kind === 'literal' ? [own.value] : []));
  if (values.length < operands.length) return undefined;
  try {
    const types = operands.map(({ type }) => type);
    operators.range.evaluate(types, values as Keywords)(...values);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}
