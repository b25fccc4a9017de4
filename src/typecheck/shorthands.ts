import type { Checked, Expr } from '../expr/expr.ts';
import { printBriefly } from '../expr/print.ts';
import { t } from '../types/t.ts';
import type { Type } from '../types/type.ts';
import { inferOperator } from './calls.ts';
import { inferCond, inferMatch } from './cases.ts';
import { allOf, type Checker, type ExprOf, type Inferred, settled } from './checker.ts';
import { conform } from './conform.ts';

type Shorthand = ExprOf<'shorthand'>;

/** Checks a shorthand as it is written, and gives the plainer forms that it stands for. */
export function inferShorthand(
  checker: Checker,
  expr: Shorthand,
  hint?: Type,
): Inferred | undefined {
  switch (expr.name) {
    case 'and':
    case 'or':
      return inferJunction(checker, expr, expr.name);
    case 'between':
      return inferBetween(checker, expr);
    case 'isNotNull':
      return inferIsNotNull(checker, expr);
    case 'cond':
      return inferCond(checker, expr, hint);
    case 'match':
      return inferMatch(checker, expr, hint);
    default:
      throw new Error(`There is no shorthand ${expr.name}.`);
  }
}

function logical(operator: 'and' | 'or' | 'not', ...operands: Checked[]): Checked {
  return { kind: 'apply', operator, operands, type: t.boolean };
}

function inferJunction(
  checker: Checker,
  expr: Shorthand,
  name: 'and' | 'or',
): Inferred | undefined {
  const conditions = allOf(
    expr.operands.map((operand) => {
      if (operand.kind === 'list') {
        const message = `${printBriefly(expr)} takes its conditions one by one, not in an array.`;
        return checker.report(expr, { message, fix: `Spread it: ${name}(...conditions)` });
      }
      return conform(checker, checker.infer(operand), t.boolean, { by: expr, expected: t.boolean });
    }),
  );
  if (!conditions) return undefined;
  const [first = { kind: 'literal', value: name === 'and', type: t.boolean }, ...rest] = conditions;
  return settled(
    expr,
    rest.reduce((left, right) => logical(name, left, right), first),
  );
}

function inferBetween(checker: Checker, expr: Shorthand): Inferred | undefined {
  if (expr.operands.length !== 3) return reportArguments(checker, expr, 'low, high');
  const [value, low, high] = expr.operands as [Expr, Expr, Expr];
  const above = inferOperator(checker, expr, 'gte', [value, low]);
  const below = inferOperator(checker, expr, 'lte', [value, high]);
  return above && below && settled(expr, logical('and', above.checked, below.checked));
}

function inferIsNotNull(checker: Checker, expr: Shorthand): Inferred | undefined {
  if (expr.operands.length !== 1) return reportArguments(checker, expr, '');
  const of = checker.infer(expr.operands[0] as Expr)?.checked;
  return of && settled(expr, logical('not', { kind: 'isNull', of, type: t.boolean }));
}

function reportArguments(checker: Checker, expr: Shorthand, usage: string): undefined {
  const count = expr.operands.length - 1;
  const given = `${count} argument${count === 1 ? '' : 's'}`;
  const message = `${expr.name} was given ${given}. Write .${expr.name}(${usage}).`;
  return checker.report(expr, { message });
}
