import type { Outcome, Run } from '../../expr/journal.ts';
import { type Place, printPlace } from '../../expr/place.ts';
import { printBriefly } from '../../expr/print.ts';
import type { Problem } from '../../typecheck/problem.ts';
import { remembered } from '../../types/remembered.ts';
import type { Declarations } from '../declare/declarations.ts';
import { declaredIn, partsOf } from '../declare/outcomes.ts';
import { type Tested, testedIn } from './replay.ts';
import { testsInSource } from './source.ts';

/** A callback is judged once, however many services are made of its graph. */
const judged = new WeakMap<Run, Tested[]>();

/** The conditions that JavaScript discarded: those in rules are problems, and the rest warnings. */
export function lostConditions(graph: Declarations): { problems: Problem[]; warnings: Problem[] } {
  const [problems, warnings] = [new Map<string, Problem>(), new Map<string, Problem>()];
  const report = (
    expression: string,
    place: Place | undefined,
    where: string,
    isRule: boolean,
  ): void => {
    const at = place ? ` at ${printPlace(place)}` : '';
    (isRule ? problems : warnings).set(`${where} ${expression}${at}`, {
      where,
      expression,
      message: `JavaScript tests ${expression}${at} with &&, ?:, ! or if. A handle is always truthy, so the condition is lost.`,
      fix: 'Use a.and(b), if_(test, yes, no) or a.not(), and for an optional a.isNull() or ifSome(…).',
    });
  };
  const reported = new Set<string>();
  for (const run of graph.journal.runs) {
    const tested = remembered(judged, run, () => leavingAsItIs(graph, () => testedIn(run)));
    for (const { expr, place, outcomes } of tested) {
      for (const { where = '', isRule = false } of outcomes.flatMap((own) => usesOf(own, graph))) {
        report(printBriefly(expr), place, where, isRule);
        reported.add(`${place?.file} ${place?.line} ${isRule}`);
      }
    }
  }
  for (const { expression, place, origin, isRule } of testsInSource(graph.journal)) {
    if (reported.has(`${place.file} ${origin} ${isRule}`)) continue;
    report(expression, place, isRule ? 'A rule' : 'An expression', isRule);
  }
  return { problems: [...problems.values()], warnings: [...warnings.values()] };
}

/** Takes back what a callback declares when it is run again, such as a connection of its own. */
function leavingAsItIs<Result>(graph: Declarations, run: () => Result): Result {
  const lists = [graph, ...graph.nodes, ...graph.interfaces, ...graph.connections]
    .flatMap((holder) => Object.values(holder).filter(Array.isArray))
    .map((list) => ({ list, length: list.length }));
  try {
    return run();
  } finally {
    for (const { list, length } of lists) list.splice(length);
  }
}

/** The fields and rules that an outcome has become a part of. */
function usesOf(outcome: Outcome, graph: Declarations): Outcome[] {
  if (outcome.where !== undefined) return [outcome];
  return declaredIn(graph).filter(
    ({ expr, isRule }) =>
      isRule === (outcome.isRule ?? isRule) && partsOf([expr]).has(outcome.expr),
  );
}
