import type { Expr } from '../../expr/expr.ts';
import { isUsed, type Origin, type Outcome, type Run } from '../../expr/journal.ts';
import { type Place, placesIn, printPlace } from '../../expr/place.ts';
import { printBriefly } from '../../expr/print.ts';
import type { Problem } from '../../typecheck/problem.ts';
import { remembered } from '../../types/remembered.ts';
import type { Declarations } from '../declare/declarations.ts';
import { declaredIn, partsOf } from '../declare/outcomes.ts';
import { judge, type Verdict } from './replay.ts';
import { isTestedInPlace, testsInSource } from './source.ts';

/** A callback is judged once, however many services are made of its graph. */
const judged = new WeakMap<Run, Verdict>();

const FIX =
  'Use a.and(b), if_(test, yes, no) or a.not(), and for an optional a.isNull() or ifSome(…).';

/**
 * The conditions that JavaScript discarded: those in rules are problems, and the rest warnings. So
 * is a test that may only ask whether there is a handle, since a false alarm would stop a server.
 */
export function lostConditions(graph: Declarations): { problems: Problem[]; warnings: Problem[] } {
  const [problems, warnings] = [new Map<string, Problem>(), new Map<string, Problem>()];
  const report = (
    expression: string,
    place: Place | undefined,
    where: string,
    { isRule, isSure }: { isRule: boolean; isSure: boolean },
  ): void => {
    const at = place ? ` at ${printPlace(place)}` : '';
    const unless = isSure ? '' : ', unless the test only asks whether there is a handle';
    (isRule && isSure ? problems : warnings).set(`${where} ${expression}${at}`, {
      where,
      expression,
      message: `JavaScript tests ${expression}${at} with &&, ?:, ! or if. A handle is always truthy, so the condition is lost${unless}.`,
      fix: FIX,
    });
  };
  const reported = new Set<string>();
  for (const run of graph.journal.runs) {
    const { tested, unjudged } = remembered(judged, run, () =>
      leavingAsItIs(graph, () => judge(run)),
    );
    for (const { expr, stack, outcomes, sign } of tested) {
      const [place] = placesIn(stack);
      const isSure = sign === 'lost' || (sign === 'threw' && isThrownFor({ expr, stack }, run));
      for (const { where = '', isRule = false } of outcomes.flatMap((own) => usesOf(own, graph))) {
        report(printBriefly(expr), place, where, { isRule, isSure });
        reported.add(`${place?.file} ${place?.line} ${isRule && isSure}`);
      }
    }
    for (const { where = '', isRule } of unjudged.flatMap((own) => usesOf(own, graph))) {
      if (!isRule) continue;
      warnings.set(where, {
        where,
        message:
          'The rule cannot be checked for lost conditions, because its callback throws or does something else when it runs again.',
        fix: 'Move what has effects, or varies, out of the callback.',
      });
    }
  }
  for (const test of testsInSource(graph.journal)) {
    const { expression, place, origin, isRule, isSure } = test;
    if (reported.has(`${place.file} ${origin} ${isRule && isSure}`)) continue;
    report(expression, place, isRule ? 'A rule' : 'An expression', test);
  }
  return { problems: [...problems.values()], warnings: [...warnings.values()] };
}

/** Whether a throw was meant for a handle's value. A guard of its presence goes on to use it. */
function isThrownFor(origin: Origin, { made }: Run): boolean {
  const text = printBriefly(origin.expr);
  return isTestedInPlace(origin) && !made.some((own) => isUsed(own) && printBriefly(own) === text);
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
  const declared = declaredIn(graph);
  const holds = (wholes: readonly Expr[]): boolean => partsOf(wholes).has(outcome.expr);
  const uses =
    outcome.where === undefined
      ? declared.filter(
          ({ expr, isRule }) => isRule === (outcome.isRule ?? isRule) && holds([expr]),
        )
      : [outcome];
  // A field that a rule refers to decides as much as the rule does.
  const referring = declared.filter(({ expr, isRule }) => isRule && holds(referencedBy(expr)));
  return [...new Set([...uses, ...referring])];
}

/** The expressions of the fields that one refers to. */
function referencedBy(expr: Expr): Expr[] {
  const parts = [...partsOf([expr])] as Expr[];
  return parts.flatMap((part) => (part.kind === 'field' ? part.body : []));
}
