import type { Expr } from '../../expr/expr.ts';
import { isUsed, type Outcome, type Run, replay } from '../../expr/journal.ts';
import { captureStack, type Place, placesIn, type Stack } from '../../expr/place.ts';
import { printBriefly, printExpr } from '../../expr/print.ts';

/** A handle that JavaScript tested, and what would have been declared otherwise had it been falsy. */
export interface Tested {
  readonly expr: Expr;
  readonly place: Place | undefined;
  readonly outcomes: readonly Outcome[];
}

interface Trial {
  /** Undefined if the callback threw. */
  readonly outcomes: readonly Outcome[] | undefined;
  /** Whether it threw by its own choice. A `TypeError` is more likely a complaint about the null. */
  readonly isRefused: boolean;
  readonly made: ReadonlyMap<string, Expr>;
  readonly stacks: ReadonlyMap<string, Stack>;
}

/**
 * Tells the handles that a callback tested from those that it merely left unused. The callback is
 * run again with null for them: if it then declares something else, it was looking at them.
 */
export function testedIn(run: Run): Tested[] {
  if (run.made.every(isUsed)) return [];
  const keyOf = keys();
  const made = new Map(run.made.map((expr) => [keyOf(expr), expr]));
  const unused = [...made].flatMap(([key, expr]) => (isUsed(expr) ? [] : key));

  const before = attempt(run, []);
  const unchanged = (trial: Trial): boolean => changes(before, trial, printExpr).length === 0;
  const together = attemptAll(run, unused, made);
  // Two tests can cancel out, as in `a && !b`, which is worth a run for each handle only in a rule.
  const mayBeRule = run.outcomes.some(({ isRule }) => isRule !== false);
  const isInnocent = unchanged(together) && !together.isRefused && !mayBeRule;
  const alone = isInnocent ? [] : unused.map((key) => attempt(run, [key]));
  // The last run has real handles, in case the callback keeps one in a variable outside it.
  const after = attempt(run, []);

  // A callback that reads the clock differs from run to run by itself.
  const print = unchanged(after) ? printExpr : (expr: Expr) => printExpr(expr).replace(/\d+/g, '');
  if (!after.outcomes || changes(before, after, print).length > 0) return [];
  const findings = (trial: Trial): Tested[] => {
    // `if (!isAdmin) throw …` does not show which of several fields it was to guard.
    const outcomes = trial.isRefused ? run.outcomes.slice(0, 1) : changes(before, trial, print);
    const [first] = trial.stacks;
    if (!first || outcomes.length === 0) return [];
    const [key, stack] = first;
    const expr = trial.made.get(key) as Expr;
    return [
      { expr, place: placesIn(stack)[0], outcomes: outcomes.map((own) => original(own, run)) },
    ];
  };
  const found = alone.flatMap(findings);
  const known = new Set(found.flatMap(({ outcomes }) => outcomes.map(labelOf)));
  const others = findings(together).map((tested) => ({
    ...tested,
    outcomes: tested.outcomes.filter((outcome) => !known.has(labelOf(outcome))),
  }));
  return [...found, ...others];
}

/** Names each handle of a run by its text and its turn, which are the same in the next run. */
function keys(): (expr: Expr) => string {
  const counts = new Map<string, number>();
  return (expr) => {
    const text = printBriefly(expr);
    const count = (counts.get(text) ?? 0) + 1;
    counts.set(text, count);
    return `${count} ${text}`;
  };
}

function attempt(run: Run, replaced: readonly string[]): Trial {
  const keyOf = keys();
  const [made, stacks] = [new Map<string, Expr>(), new Map<string, Stack>()];
  const wanted = new Set(replaced);
  const replaces = (expr: Expr): boolean => {
    const key = keyOf(expr);
    made.set(key, expr);
    if (wanted.has(key)) stacks.set(key, captureStack());
    return wanted.has(key);
  };
  try {
    return { outcomes: replay(run, replaces), isRefused: false, made, stacks };
  } catch (error) {
    return { outcomes: undefined, isRefused: !(error instanceof TypeError), made, stacks };
  }
}

/** The longest chain of `||` that is followed. */
const MAX_ROUNDS = 20;

/** Replaces them all, and then those that only appear once they are null, as `b` in `if (a || b)`. */
function attemptAll(run: Run, unused: readonly string[], known: ReadonlyMap<string, Expr>): Trial {
  const replaced = [...unused];
  for (let round = 1; ; round++) {
    const trial = attempt(run, replaced);
    const more = [...trial.made].flatMap(([key, expr]) =>
      isUsed(expr) || known.has(key) || trial.stacks.has(key) ? [] : key,
    );
    if (more.length === 0 || round === MAX_ROUNDS) return trial;
    replaced.push(...more);
  }
}

function labelOf({ where, isRule }: Outcome): string {
  return `${where} ${isRule}`;
}

/** The outcomes that differ between two trials, or that only one has. */
function changes(a: Trial, b: Trial, print: (expr: Expr) => string): Outcome[] {
  if (!a.outcomes || !b.outcomes) return [];
  const [left, right] = [a.outcomes, b.outcomes].map(
    (outcomes) => new Map(outcomes.map((outcome) => [labelOf(outcome), print(outcome.expr)])),
  );
  const all = new Map([...b.outcomes, ...a.outcomes].map((outcome) => [labelOf(outcome), outcome]));
  return [...all].flatMap(([label, own]) => (left?.get(label) === right?.get(label) ? [] : own));
}

/** The outcome as the graph has it, rather than as a trial made it. */
function original(outcome: Outcome, { outcomes }: Run): Outcome {
  return outcomes.find((own) => labelOf(own) === labelOf(outcome)) ?? outcome;
}
