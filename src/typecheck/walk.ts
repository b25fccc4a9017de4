import { printBriefly } from '../expr/print.ts';
import type { TableModel } from '../low/model.ts';
import { t } from '../types/t.ts';
import { listOf, required, type Type } from '../types/type.ts';
import { type Checker, type ExprOf, type Inferred, settled } from './checker.ts';
import { conform } from './conform.ts';
import { canFindBy } from './low-graph.ts';
import { reportNullable, reportUnmet, reportWrongType } from './wording.ts';

export function inferWalk(checker: Checker, expr: ExprOf<'walk'>): Inferred | undefined {
  const { variable } = expr.lambda;
  const of = checkStart(checker, expr)?.checked;
  const step = checker.inferWith(variable, of?.type, expr.lambda.body);
  const depth = expr.maxDepth && checker.infer(expr.maxDepth);
  const maxDepth = conform(checker, depth, t.int, { by: expr, expected: t.int, field: 'maxDepth' });
  if (of?.type.kind !== 'row' || !step || (expr.maxDepth && !maxDepth)) return undefined;
  const row = of.type;
  const reached = reachedBy(step.checked.type);
  if (reached.kind !== 'row' || reached.table !== row.table) {
    const demand = { by: expr, expected: `a step to other rows of ${row.table}` };
    const fix =
      reached.kind === 'node'
        ? `A step gives rows. Use ${reached.names[0]}.visible(…) in place of from(…)`
        : `Follow links until they lead back to ${row.table}, as in (row) => each(row.edges, (edge) => edge.target)`;
    return reportWrongType(checker, step, demand, fix);
  }
  if (depth && maxDepth?.kind === 'literal' && Number(maxDepth.value) < 0) {
    const demand = { by: expr, expected: 'a maxDepth of zero or more' };
    const fix = 'To walk to the end, leave it out.';
    return reportUnmet(checker, depth, demand, `${maxDepth.value} is negative.`, fix);
  }
  const lambda = { variable, body: step.checked };
  const type = listOf({ kind: 'record', fields: { row, depth: t.int } });
  return settled(expr, { kind: 'walk', of, lambda, maxDepth, type });
}

function reachedBy(step: Type): Type {
  const own = required(step);
  return own.kind === 'list' ? required(own.of) : own;
}

function checkStart(checker: Checker, expr: ExprOf<'walk'>): Inferred | undefined {
  const start = checker.infer(expr.of);
  if (!start) return undefined;
  const { type } = start.checked;
  const demand = { by: expr, expected: 'a row to start at' };
  if (type.kind === 'optional' && type.of.kind === 'row')
    return reportNullable(checker, start, demand);
  if (type.kind !== 'row') {
    const text = printBriefly(expr.of);
    const fix =
      type.kind === 'list' ? `Walk from each: ${text}.flatMap((row) => walk(row, …))` : '';
    return reportWrongType(
      checker,
      start,
      demand,
      fix || 'Start at self, or at a link to one row.',
    );
  }
  const table = checker.scope.low.tables.get(type.table) as TableModel;
  const keyed = { by: expr, expected: 'rows with a key, to know which it has seen' };
  if (table.key.length === 0)
    return reportUnmet(checker, start, keyed, `${table.name} has none.`, 'Give the table a key.');
  if (table.params) {
    const fault = `a row of the table function ${table.name} cannot be found again by its key.`;
    return reportUnmet(checker, start, keyed, fault, 'Walk the rows of a table.');
  }
  if (canFindBy(table, table.key)) return start;
  const fault = `the source ${table.name} cannot find a row by its key.`;
  return reportUnmet(checker, start, keyed, fault, 'Give it a load function, or a list function.');
}
