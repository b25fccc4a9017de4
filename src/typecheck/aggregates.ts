import type { Aggregate, Checked } from '../expr/expr.ts';
import { aggregates } from '../expr/operators/aggregates.ts';
import { number } from '../expr/operators/numeric.ts';
import { firstMismatch } from '../expr/operators/operator.ts';
import { BAD_FRACTION, isFraction } from '../expr/operators/statistics.ts';
import { t } from '../types/t.ts';
import { baseOf, required } from '../types/type.ts';
import { type Checker, type ExprOf, type Inferred, settled } from './checker.ts';
import { conform } from './conform.ts';
import { requireList } from './lists.ts';
import { reportNullable, reportWrongType } from './wording.ts';

export function inferAggregate(
  checker: Checker,
  expr: ExprOf<Aggregate | 'median' | 'percentile'>,
  kind: Aggregate | 'median' | 'percentile',
): Inferred | undefined {
  const { variable } = expr.lambda;
  const list = requireList(checker, checker.infer(expr.of), expr);
  const item = checker.inferWith(variable, list?.item, expr.lambda.body);
  const fraction = expr.kind === 'percentile' ? checkFraction(checker, expr) : undefined;
  if (!list || !item) return undefined;
  const own = item.checked.type;
  const isStatistic = kind === 'median' || kind === 'percentile' || kind === 'stddev';
  const type = isStatistic
    ? (firstMismatch([required(own)], [number]) ?? t.optional(t.float))
    : aggregates[kind].type(required(own));
  if (type.kind === 'mismatch') {
    const call = `${kind}(${kind === 'percentile' ? 'p, ' : ''}(item) => item.…)`;
    const fix = own.kind === 'row' || own.kind === 'record' ? `Say which value: ${call}` : type.fix;
    return reportWrongType(checker, item, { by: expr, expected: type.expected }, fix);
  }
  if (own.kind === 'optional') return reportNullable(checker, item, { by: expr, expected: own.of });
  const of = list.value.checked;
  const lambda = { variable, body: isStatistic ? asFloat(item.checked) : item.checked };
  if (expr.kind !== 'percentile') return settled(expr, { kind: expr.kind, of, lambda, type });
  return fraction && settled(expr, { kind: 'percentile', of, fraction, lambda, type });
}

function asFloat(value: Checked): Checked {
  if (baseOf(value.type) === 'float') return value;
  return { kind: 'apply', operator: 'toFloat', operands: [value], type: t.float };
}

function checkFraction(checker: Checker, expr: ExprOf<'percentile'>): Checked | undefined {
  const demand = { by: expr, expected: t.float };
  const fraction = conform(checker, checker.infer(expr.fraction), t.float, demand);
  if (fraction?.kind !== 'literal') return fraction;
  const value = fraction.value as number;
  if (isFraction(value)) return fraction;
  const fix = 'For the 90th percentile, write percentile(0.9, …)';
  return checker.report(expr, { message: BAD_FRACTION, found: String(value), fix });
}
