import type { LoweredLoad } from '../../database/dialect.ts';
import type { Bound } from '../../database/driver.ts';
import { Evaluation } from '../../expr/evaluate/evaluation.ts';
import type { Load } from '../../low/query.ts';
import { Budget } from '../limits/budget.ts';
import { probe } from '../load/probe.ts';
import type { Loading } from '../plan/output-plan.ts';
import type { MutationRun } from './write.ts';

/**
 * The statements that a plan would start with in a mutation's transaction, given this operand. It runs
 * none, and tells no hook. They can follow another statement in its round trip, and the plan is then
 * loaded as usual, and finds its answers waiting.
 */
export function firstStatements(
  { step, loads }: Loading,
  operand: unknown,
  { transaction, parts: { request, values, database } }: MutationRun,
): Bound[] {
  if (loads.statements.size === 0) return [];
  const evaluation = new Evaluation(values.context, values.variables, operand, values.now);
  evaluation.mayRerun = true;
  evaluation.memory = request.memory;
  try {
    probe(step, { evaluation, slots: [] }, [], new Budget(request.limits));
    return [...evaluation.takeWanted()].flatMap(([batch, calls]) => {
      const load = loads.statements.get(batch as Load);
      if (!load || load.database !== database) return [];
      // A mutation does not ask how columns are stored, so there is nothing to wait for.
      const bound = (load.choose(calls, transaction, request) as LoweredLoad).bind(calls);
      return [{ statement: load.toRun(bound, request), values: bound.values }];
    });
  } catch {
    // The plan meets the error again when it is loaded, if the mutation gets that far.
    return [];
  }
}

/** Whether a plan is one statement that says if some rows exist, with no condition left to the process. */
export function isOneTest({ loads }: Loading): boolean {
  const [load, ...others] = loads.statements.keys();
  if (load?.rows.kind !== 'unit' || others.length > 0 || loads.sources.size > 0) return false;
  const [entry, ...rest] = load.selection.entries.values();
  const term = entry?.kind === 'value' && rest.length === 0 ? entry.term : undefined;
  return term?.kind === 'reduce' && term.by === 'exists';
}
