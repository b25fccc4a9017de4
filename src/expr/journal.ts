/**
 * JavaScript tells no one when `&&`, `?:`, `!` or `if` tests a handle. All that shows is a handle that
 * was made and never used, so this notes which handles an author gets, for `high/lost` to judge.
 */
import type { Expr } from './expr.ts';
import { captureStack, type Stack } from './place.ts';
import { unlessEndless } from './recursion.ts';

/** One of the expressions that a callback declares. */
export interface Outcome {
  readonly expr: Expr;
  /** As `Album.title`. Undefined if that depends on where the author goes on to use it. */
  readonly where?: string;
  /** Undefined in the same case. */
  readonly isRule?: boolean;
}

/** A run of one of the author's callbacks, with the callbacks inside it. */
export interface Run {
  /** The expressions of the handles that it got, in order. */
  readonly made: readonly Expr[];
  readonly outcomes: readonly Outcome[];
  again(): readonly Outcome[];
}

/** A handle, and where the author got it. */
export interface Origin {
  readonly expr: Expr;
  readonly stack: Stack;
}

/** What the author's code did with handles while it declared one graph. */
export interface Journal {
  /** The runs that left a handle unused, or that declared a rule beside something else. */
  readonly runs: Run[];
  /** The handles that were made outside any callback. */
  readonly hoisted: Origin[];
  /** The context's values that were read inside one. */
  readonly contextReads: Origin[];
  /** The calls that declared something. */
  readonly calls: Stack[];
}

/** A process may go on making handles after its graph is built, as tests of expressions do. */
const MAX_ENTRIES = 10_000;

const used = new WeakSet<Expr>();
/** A handle does not know its graph, so it counts for the one that was last at hand. */
let journal: Journal | undefined;
/** Hears of each handle of the callback that is running, and says whether to give null for it. */
let listener: ((expr: Expr) => boolean) | undefined;
let isReplaying = false;
let isInLambda = false;

export function openJournal(own: Journal): void {
  journal = own;
}

export function noteUse(expr: Expr): void {
  used.add(expr);
}

export function isUsed(expr: Expr): boolean {
  return used.has(expr);
}

/** Notes that the author is getting a handle. It is true if a replay wants null in its place. */
export function noteHandle(expr: Expr): boolean {
  if (!listener || (expr.kind === 'context' && !isReplaying)) {
    const origins = listener ? journal?.contextReads : journal?.hoisted;
    if (origins && origins.length < MAX_ENTRIES) origins.push({ expr, stack: captureStack() });
  }
  return listener?.(expr) ?? false;
}

/** Notes the file from which the author is declaring something. */
export function noteCall(): void {
  if (journal && !listener && journal.calls.length < MAX_ENTRIES)
    journal.calls.push(captureStack());
}

/** A call of one of the author's callbacks. */
export interface Call<Result> {
  run(): Result;
  outcomes(result: Result): readonly Outcome[];
  /** The result if it calls itself without end. */
  endless(problem: string): Result;
}

/** Runs the callback of a declaration on a graph. */
export function runDeclaration<Result>(own: Journal, call: Call<Result>): Result {
  if (!listener) journal = own;
  return record(own, call);
}

/** Runs a callback that is part of an expression or a field, which may be inside a declaration. */
export function runLambda<Result>(call: Call<Result>): Result {
  // Only the outermost is sure of room on the stack to report a recursion.
  if (isInLambda) return call.run();
  isInLambda = true;
  try {
    return listener ? unlessEndless(call.run, call.endless) : record(journal, call);
  } finally {
    isInLambda = false;
  }
}

function record<Result>(own: Journal | undefined, call: Call<Result>): Result {
  noteCall();
  const made: Expr[] = [];
  const note = (expr: Expr): boolean => {
    made.push(expr);
    return false;
  };
  const outer = listener;
  const heard = (): Result => listening(note, call.run);
  // A declaration inside a callback leaves a recursion to the outermost, as a lambda does.
  const result = outer
    ? heard()
    : unlessEndless(heard, (problem) => {
        made.length = 0;
        return call.endless(problem);
      });
  if (!own || isReplaying || own.runs.length >= MAX_ENTRIES) return result;
  const outcomes = call.outcomes(result);
  if (!made.every(isUsed) || (outcomes.length > 1 && outcomes.some(({ isRule }) => isRule))) {
    own.runs.push({ made, outcomes, again: () => call.outcomes(call.run()) });
  }
  return result;
}

function listening<Result>(own: (expr: Expr) => boolean, run: () => Result): Result {
  const outer = listener;
  listener = own;
  try {
    return run();
  } finally {
    listener = outer;
  }
}

/** Runs a callback again, with null in place of each handle that `replaces` picks. */
export function replay(run: Run, replaces: (expr: Expr) => boolean): readonly Outcome[] {
  isReplaying = true;
  try {
    return listening(replaces, run.again);
  } finally {
    isReplaying = false;
  }
}
