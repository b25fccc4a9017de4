import type { Checked, Expr, Variable } from '../expr/expr.ts';
import type { LowModel } from '../low/model.ts';
import type { Fields, RecordType, RowType, Type } from '../types/type.ts';
import type { ExpressionProblem } from './problem.ts';

/** What an expression may refer to. */
export interface CheckScope {
  readonly low: LowModel;
  readonly context: Fields;
  readonly args: Fields;
  readonly variables: ReadonlyMap<Variable, Type>;
  /** Set where it runs once, in a mutation's transaction, and so may call a function that writes. */
  readonly mayWrite?: boolean | undefined;
  /** By name. `members` is every concrete node, and every interface, that the name covers. */
  readonly nodes: ReadonlyMap<
    string,
    | { readonly kind: 'node'; readonly over: RowType | RecordType; readonly guarded: boolean }
    | { readonly kind: 'abstract'; readonly members: readonly string[] }
  >;
}

export type CheckResult =
  { checked: Checked; problems: [] } | { checked: undefined; problems: ExpressionProblem[] };

/** The members of the union that cover these kinds. */
export type ExprOf<Kind extends Expr['kind'], E extends Expr = Expr> = E extends unknown
  ? [Kind & E['kind']] extends [never]
    ? never
    : E
  : never;

/** Who wants a value of some type, for the message if it is not one. */
export interface Demand {
  /** The expression that takes the value; undefined for the declared type of the whole. */
  readonly by: Expr | undefined;
  readonly expected: Type | string;
  /** The field of a record that the value is for. */
  readonly field?: string;
}

/** An expression with no problem in it, whose literals may yet take the type that is expected. */
export interface Inferred {
  readonly source: Expr;
  /** What it is if nothing is expected of it. */
  readonly checked: Checked;
  /** The checked type, with loose types in the places that only literals decide. */
  readonly loose: Type;
  /** Builds it anew from its parts, for a target of the same shape. */
  readonly adapt?: (target: Type, demand: Demand) => Checked | undefined;
  /** What it has been made for each target so far, since it may be shared. */
  fitted?: { readonly target: Type; readonly checked: Checked | undefined }[];
}

/**
 * One run of the check. Throughout, `undefined` in place of an expression or a type means that its
 * problem has been reported, and that nothing more is to be said about it.
 */
export interface Checker {
  readonly scope: CheckScope;
  /** `hint` is the core of the type expected, which can reconcile branches that disagree. */
  infer(expr: Expr, hint?: Type): Inferred | undefined;
  /** Infers an expression with one more variable in scope. */
  inferWith(
    variable: Variable,
    type: Type | undefined,
    body: Expr,
    hint?: Type,
  ): Inferred | undefined;
  /** A run of its own, for an expression that sees other names. It reports nothing to this one. */
  checkApart(expr: Expr, scope: CheckScope, expected?: Type): CheckResult;
  report(at: Expr, problem: Omit<ExpressionProblem, 'expression'>): undefined;
}

/** An expression whose type no expectation changes. */
export function settled(source: Expr, checked: Checked): Inferred {
  return { source, checked, loose: checked.type };
}

/** The items, if there was no problem in any. */
export function allOf<T>(items: readonly (T | undefined)[]): readonly T[] | undefined {
  return items.every((item) => item !== undefined) ? items : undefined;
}
