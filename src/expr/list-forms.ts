import type { Expr } from './expr.ts';
import { exprOf, isPlainObject, reader, resultOf } from './handle.ts';
import type { RangeForm, WalkForm } from './list-form-types.ts';
import { invalid, lambdaOf } from './methods.ts';

function walkOf(start: unknown, step: unknown, options: unknown = {}, ...extra: unknown[]): Expr {
  const lambda = lambdaOf(reader, step, 'row');
  const { maxDepth, ...unknown } = isPlainObject(options) ? options : { maxDepth: 0, options };
  if (!lambda || extra.length > 0 || Object.keys(unknown).length > 0) {
    return invalid(
      'walk(...)',
      'walk takes a row, a step and perhaps a depth: walk(row, (row) => row.children, { maxDepth: 3 }).',
    );
  }
  const limit = maxDepth === undefined ? undefined : exprOf(maxDepth);
  return { kind: 'walk', of: exprOf(start), lambda, maxDepth: limit };
}

/**
 * The rows that repeating a step reaches, as `{ row, depth }`. Each comes once, at its least depth,
 * and the start never does. They are in the order of their depths, and then of their keys.
 *
 * @example walk(self, (issue) => issue.children).filter((step) => step.row.is_done).count()
 */
export const walk = ((...operands: [unknown, unknown]) =>
  resultOf(walkOf(...operands))) as WalkForm;

/**
 * The Ints or the dates from one to another, with both. There may be 10,000 at most.
 *
 * @example each(range(self.starts_on, self.ends_on, 'week'), (day) => ({ day }))
 */
export const range = ((...operands: unknown[]) =>
  resultOf({ kind: 'apply', operator: 'range', operands: operands.map(exprOf) })) as RangeForm;
