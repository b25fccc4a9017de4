import type { Expr } from '../../expr/expr.ts';
import { isUsed, type Origin, type Outcome, type Run, replay } from '../../expr/journal.ts';
import { captureStack, type Stack } from '../../expr/place.ts';
import { printBriefly, printExpr } from '../../expr/print.ts';
import { partsOf } from '../declare/outcomes.ts';

/** A handle that JavaScript tested, and what would have been declared otherwise had it been falsy. */
export interface Tested extends Origin {
  readonly outcomes: readonly Outcome[];
  /** A test of whether there is a handle at all can also make a callback throw, or choose a rule. */
  readonly sign: 'lost' | 'threw' | 'chose';
}

export interface Verdict {
  readonly tested: readonly Tested[];
  /** The outcomes that do not come out the same twice, and so show nothing. */
  readonly unjudged: readonly Outcome[];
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
 * Tells the handles that a callback tested from those that it merely left unused, or used elsewhere.
 * The callback is run again with null for them: if it then declares something else, it was looking
 * at them.
 */
export function judge(run: Run): Verdict {
  const isAllUsed = run.made.every(isUsed);
  if (isAllUsed && rulesOf(run).length === 0) return { tested: [], unjudged: [] };
  // The build fails on such a part anyway, and a recursion leaves thousands of handles to try.
  const parts = [...partsOf(run.outcomes.map(({ expr }) => expr))];
  if (parts.some((part) => 'kind' in part && part.kind === 'invalid'))
    return { tested: [], unjudged: [] };
  const made: Expr[] = [];
  const before = outcomesOf(run, (expr) => {
    made.push(expr);
    return false;
  });
  if (!before) return { tested: [], unjudged: run.outcomes };
  // Trials are held against a second run, since a memoised helper makes its handles only once.
  const second = { ...run, made, outcomes: before };
  const [unused, used] = [tryUnused(second), tryUsed(second)];
  // The last run has real handles, in case the callback keeps one in a variable outside it.
  const after = outcomesOf(run, () => false);
  if (!after) return { tested: [], unjudged: run.outcomes };

  // An outcome that reads the clock differs from run to run by itself, but only in its literals.
  const varying = new Set(changes(before, after).map(labelOf));
  const print = (own: Outcome): string =>
    varying.has(labelOf(own)) ? withoutLiterals(printExpr(own.expr)) : printExpr(own.expr);
  const unstable = new Set(changes(before, after, print).map(labelOf));
  const changed = ({ outcomes }: Trial): Outcome[] =>
    changes(before, outcomes ?? before, print).filter((own) => !unstable.has(labelOf(own)));

  const tested: Tested[] = [];
  const add = (trial: Trial, outcomes: readonly Outcome[], sign: Tested['sign']): void => {
    const [first] = trial.stacks;
    if (!first || outcomes.length === 0) return;
    const [expr, stack] = [trial.made.get(first[0]) as Expr, first[1]];
    tested.push({
      expr,
      stack,
      sign,
      outcomes: outcomes.map((own) => find(own, run.outcomes) ?? own),
    });
  };
  for (const trial of unused) {
    // `if (!isAdmin) throw …` does not show which of several fields it was to guard.
    const outcomes = trial.isRefused ? run.outcomes.slice(0, 1) : changed(trial);
    const known = tested.filter(({ sign }) => sign === 'lost' || trial.isRefused);
    const isNew = (own: Outcome): boolean => !known.some((other) => find(own, other.outcomes));
    const isTogether = trial === unused.at(-1);
    add(trial, isTogether ? outcomes.filter(isNew) : outcomes, trial.isRefused ? 'threw' : 'lost');
  }
  for (const { trial, suspects } of used) {
    for (const rule of changed(trial).filter((own) => find(own, suspects))) {
      // A field may be declared only if there is a handle for it, and its rule goes with it.
      if (!trial.outcomes?.some(({ where }) => where === rule.where)) continue;
      // Only `&&` hands the null on, which no author would want of a handle that may be absent.
      const isLost = nullsIn(find(rule, trial.outcomes)) > nullsIn(rule);
      add(trial, [rule], isLost ? 'lost' : 'chose');
    }
  }
  const isPartial = !isAllUsed && made.length < run.made.length;
  return {
    tested,
    unjudged: run.outcomes.filter((own) => isPartial || unstable.has(labelOf(own))),
  };
}

/** The trials of each unused handle alone, and last of them all together. */
function tryUnused(run: Run): Trial[] {
  const before = run.outcomes;
  if (run.made.every(isUsed)) return [];
  const keyOf = keys();
  const made = new Map(run.made.map((expr) => [keyOf(expr), expr]));
  const unused = [...made].flatMap(([key, expr]) => (isUsed(expr) ? [] : key));
  const together = attemptAll(run, unused, made);
  // Two tests can cancel out, as in `a && !b`, which is worth a run for each handle only in a rule.
  const mayBeRule = run.outcomes.some(({ isRule }) => isRule !== false);
  const isInnocent =
    !mayBeRule && !together.isRefused && changes(before, together.outcomes ?? before).length === 0;
  return isInnocent ? [] : [...unused.map((key) => attempt(run, [key])), together];
}

/** A rule, and the handles that its callback used, but not in it. */
interface Rule {
  readonly outcome: Outcome;
  readonly others: ReadonlySet<Expr | undefined>;
}

function rulesOf({ made, outcomes }: Run): Rule[] {
  const parts = partsOf([
    ...outcomes.map(({ expr }) => expr),
    ...made.filter((own) => !isUsed(own)),
  ]);
  // Null cannot stand in for a handle that has a property read, or a method called.
  const receivers = new Set(made.flatMap((own) => (own.kind === 'get' ? own.of : [])));
  const operands = made.filter((own) => isUsed(own) && parts.has(own) && !receivers.has(own));
  return outcomes.flatMap((outcome) => {
    if (!outcome.isRule) return [];
    const own = partsOf([outcome.expr]);
    const others = new Set(operands.filter((operand) => !own.has(operand)));
    return others.size > 0 ? { outcome, others } : [];
  });
}

/** The trials of each used handle alone, with the rules that may have tested it. */
function tryUsed(run: Run): { trial: Trial; suspects: Outcome[] }[] {
  // One run clears a rule: if nothing is tested, then the handles come in the same order.
  const uncleared = rulesOf(run).filter(({ outcome, others }) => {
    let turn = 0;
    const outcomes = outcomesOf(run, () => others.has(run.made[turn++]));
    const again = find(outcome, outcomes ?? []);
    return turn !== run.made.length || !again || changes([outcome], [again]).length > 0;
  });
  if (uncleared.length === 0) return [];
  const keyOf = keys();
  return run.made.flatMap((expr) => {
    const key = keyOf(expr);
    const suspects = uncleared.flatMap(({ outcome, others }) => (others.has(expr) ? outcome : []));
    return suspects.length > 0 ? { trial: attempt(run, [key]), suspects } : [];
  });
}

function nullsIn(outcome: Outcome | undefined): number {
  const parts = [...partsOf(outcome ? [outcome.expr] : [])];
  return parts.filter((part) => 'value' in part && part.value === null).length;
}

function withoutLiterals(text: string): string {
  return text.replace(/'(?:\\.|[^\\'])*'|\b\d+/g, '');
}

/** Names each handle of a run by its text and its turn, which are the same in the next run. */
function keys(): (expr: Expr) => string {
  const counts = new Map<string, number>();
  return (expr) => {
    const text = withoutLiterals(printBriefly(expr));
    const count = (counts.get(text) ?? 0) + 1;
    counts.set(text, count);
    return `${count} ${text}`;
  };
}

function outcomesOf(run: Run, replaces: (expr: Expr) => boolean): readonly Outcome[] | undefined {
  try {
    return replay(run, replaces);
  } catch {
    return undefined;
  }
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

/** The same field or rule, as another run declared it. */
function find(outcome: Outcome, among: readonly Outcome[]): Outcome | undefined {
  return among.find(({ where, isRule }) => where === outcome.where && isRule === outcome.isRule);
}

/** The outcomes that differ between two runs, or that only one has. */
function changes(
  a: readonly Outcome[],
  b: readonly Outcome[],
  print = ({ expr }: Outcome): string => printExpr(expr),
): Outcome[] {
  const [left, right] = [a, b].map((run) => new Map(run.map((own) => [labelOf(own), print(own)])));
  const all = new Map([...b, ...a].map((outcome) => [labelOf(outcome), outcome]));
  return [...all].flatMap(([label, own]) => (left?.get(label) === right?.get(label) ? [] : own));
}
