import type { Expr, Variable } from '../expr/expr.ts';
import { printBriefly } from '../expr/print.ts';
import { t } from '../types/t.ts';
import type { Type } from '../types/type.ts';
import { inferAggregate } from './aggregates.ts';
import { sameType } from './assignable.ts';
import { inferIf, inferIfSome, inferList, inferOrElse, inferRecord } from './branches.ts';
import { inferApply, inferCall, inferIn } from './calls.ts';
import { inferAs, inferNode } from './casts.ts';
import {
  type Checker,
  type CheckResult,
  type CheckScope,
  type Inferred,
  settled,
} from './checker.ts';
import { conform, exactly } from './conform.ts';
import { inferFind } from './find.ts';
import { inferGroups } from './groups.ts';
import {
  inferAt,
  inferConcat,
  inferJoin,
  inferMapping,
  inferOrderBy,
  inferPredicate,
  inferSlice,
  inferSummary,
} from './lists.ts';
import { inferLiteral } from './literals.ts';
import { inferGet, inferInput, inferRoot, reportUnknownMethod } from './names.ts';
import type { ExpressionProblem } from './problem.ts';
import { inferRange } from './range.ts';
import { inferField, inferVisible } from './references.ts';
import { inferShorthand } from './shorthands.ts';
import { inferTableCall } from './table-call.ts';
import { coreOf } from './unify.ts';
import { inferWalk } from './walk.ts';

/**
 * Gives every part of an expression its type, or finds all the problems in it. With `expected`, the
 * result has exactly that type. A part that is shared stays shared.
 */
export function check(expr: Expr, scope: CheckScope, expected?: Type): CheckResult {
  const run = new Run(scope);
  const inferred = run.infer(expr, expected && coreOf(expected));
  const checked = expected
    ? conform(run, inferred, expected, { by: undefined, expected })
    : inferred?.checked;
  if (!checked || run.problems.size > 0) {
    return { checked: undefined, problems: [...run.problems.values()] };
  }
  return { checked: expected ? exactly(checked, expected) : checked, problems: [] };
}

/** A variable's type; `unknown` if what binds it has a problem, and `unbound` if nothing does. */
type Binding = Type | 'unknown' | 'unbound';

/** A result, which holds wherever the hint and the free variables that it read are the same. */
interface Memo {
  readonly hint: Type | undefined | 'unread';
  readonly reads: ReadonlyMap<Variable, Binding>;
  readonly result: Inferred | undefined;
}

class Run implements Checker {
  readonly scope: CheckScope;
  /** By their text, so that none is reported twice. */
  readonly problems = new Map<string, ExpressionProblem>();
  readonly #bound = new Map<Variable, Binding>();
  readonly #memos = new Map<Expr, Memo[]>();
  /** The free variables met so far in the expression being inferred. */
  #reads = new Map<Variable, Binding>();

  constructor(scope: CheckScope) {
    this.scope = scope;
  }

  infer(expr: Expr, hint?: Type): Inferred | undefined {
    const memos = this.#memos.get(expr) ?? [];
    let memo = memos.find((known) => this.#holds(known, hint));
    if (!memo) {
      const outer = this.#reads;
      const reads = new Map<Variable, Binding>();
      this.#reads = reads;
      let hintRead: Memo['hint'] = 'unread';
      const readHint = (): Type | undefined => {
        hintRead = hint;
        return hint;
      };
      const result =
        expr.kind === 'variable' ? this.#inferVariable(expr) : inferByKind(this, expr, readHint);
      this.#reads = outer;
      memo = { hint: hintRead, reads, result };
      this.#memos.set(expr, [...memos, memo]);
    }
    for (const [variable, binding] of memo.reads) this.#reads.set(variable, binding);
    return memo.result;
  }

  inferWith(
    variable: Variable,
    type: Type | undefined,
    body: Expr,
    hint?: Type,
  ): Inferred | undefined {
    const before = this.#lookUp(variable);
    const wasRead = this.#reads.has(variable);
    this.#bound.set(variable, type ?? 'unknown');
    const result = this.infer(body, hint);
    this.#bound.set(variable, before);
    if (wasRead) this.#reads.set(variable, before);
    else this.#reads.delete(variable);
    return result;
  }

  checkApart(expr: Expr, scope: CheckScope, expected?: Type): CheckResult {
    return check(expr, scope, expected);
  }

  report(at: Expr, problem: Omit<ExpressionProblem, 'expression'>): undefined {
    const expression = printBriefly(at);
    this.problems.set(`${expression}\n${problem.message}`, { expression, ...problem });
    return undefined;
  }

  #lookUp(variable: Variable): Binding {
    return this.#bound.get(variable) ?? this.scope.variables.get(variable) ?? 'unbound';
  }

  #holds(memo: Memo, hint: Type | undefined): boolean {
    if (memo.hint !== 'unread' && !alike(memo.hint, hint)) return false;
    for (const [variable, binding] of memo.reads) {
      if (!alike(binding, this.#lookUp(variable))) return false;
    }
    return true;
  }

  #inferVariable(expr: Expr & { readonly kind: 'variable' }): Inferred | undefined {
    const type = this.#lookUp(expr.variable);
    this.#reads.set(expr.variable, type);
    if (type === 'unknown') return undefined;
    if (type !== 'unbound') return settled(expr, { ...expr, type });
    return this.report(expr, {
      message: `${expr.variable.name} is used outside the callback that it was given to.`,
      fix: 'Keep every use of it inside that callback. To share logic, write a function of it.',
    });
  }
}

function alike(a: Binding | undefined, b: Binding | undefined): boolean {
  return typeof a === 'object' && typeof b === 'object' ? sameType(a, b) : a === b;
}

/** A kind that does not read the hint is inferred once for all hints. */
function inferByKind(
  checker: Checker,
  expr: Exclude<Expr, { readonly kind: 'variable' }>,
  readHint: () => Type | undefined,
): Inferred | undefined {
  switch (expr.kind) {
    case 'literal':
      return inferLiteral(checker, expr);
    case 'root':
      return inferRoot(checker, expr);
    case 'argument':
    case 'context':
      return inferInput(checker, expr);
    case 'get':
      return inferGet(checker, expr);
    case 'record':
      return inferRecord(checker, expr, readHint());
    case 'list':
      return inferList(checker, expr, readHint());
    case 'if':
      return inferIf(checker, expr, readHint());
    case 'ifSome':
      return inferIfSome(checker, expr, readHint());
    case 'orElse':
      return inferOrElse(checker, expr, readHint());
    case 'isNull': {
      const of = checker.infer(expr.of)?.checked;
      return of && settled(expr, { kind: 'isNull', of, type: t.boolean });
    }
    case 'first':
    case 'last':
    case 'count':
    case 'isEmpty':
    case 'reverse':
    case 'positions':
      return inferSummary(checker, expr);
    case 'at':
      return inferAt(checker, expr);
    case 'join':
      return inferJoin(checker, expr);
    case 'groupBy':
    case 'distinct':
      return inferGroups(checker, expr);
    case 'walk':
      return inferWalk(checker, expr);
    case 'call':
      return inferCall(checker, expr);
    case 'apply':
      return (expr.operator === 'range' ? inferRange : inferApply)(checker, expr);
    case 'in':
      return inferIn(checker, expr);
    case 'each':
    case 'flatMap':
      return inferMapping(checker, expr, readHint());
    case 'filter':
    case 'some':
    case 'every':
      return inferPredicate(checker, expr);
    case 'sum':
    case 'avg':
    case 'min':
    case 'max':
    case 'stddev':
    case 'median':
    case 'percentile':
      return inferAggregate(checker, expr, expr.kind);
    case 'orderBy':
      return inferOrderBy(checker, expr);
    case 'take':
    case 'skip':
      return inferSlice(checker, expr);
    case 'find':
      return inferFind(checker, expr);
    case 'concat':
      return inferConcat(checker, expr, readHint());
    case 'as':
      return inferAs(checker, expr);
    case 'node':
      return inferNode(checker, expr);
    case 'field':
      return inferField(checker, expr);
    case 'visible':
      return inferVisible(checker, expr);
    case 'tableCall':
      return inferTableCall(checker, expr);
    case 'now':
      return settled(expr, { kind: 'now', type: t.dateTime });
    case 'shorthand':
      return inferShorthand(checker, expr, readHint());
    case 'unknownMethod':
      return reportUnknownMethod(checker, expr);
    case 'invalid':
      return checker.report(expr, { message: expr.problem });
  }
}
