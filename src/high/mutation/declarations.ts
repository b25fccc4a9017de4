import type { Expr, Variable } from '../../expr/expr.ts';
import type { Argument, MemberDocumentation, RecordType, RowType, Type } from '../../types/type.ts';

/** A node that a mutation may fail with. */
export interface FailureDeclaration {
  readonly name: string;
  readonly over: RowType | RecordType;
}

/** The options that every kind of mutation has. */
export interface Common {
  readonly documentation: MemberDocumentation;
  readonly failures: readonly FailureDeclaration[];
  readonly onViolation: ((violation: object, request: object) => unknown) | undefined;
  readonly rule: Expr | undefined;
}

export interface CustomDeclaration extends Common {
  readonly kind: 'custom';
  readonly args: Readonly<Record<string, Argument>>;
  readonly returns: Type | undefined;
  readonly type: Type | undefined;
  readonly database: string | undefined;
  readonly run: (request: object) => unknown;
  /** The payload, and the variable in it for what `run` gave. */
  readonly result: Expr;
  readonly value: Variable;
}

export type Verb = 'create' | 'update' | 'upsert' | 'delete';

/** Gives a column's value for one row, or undefined to leave the column out. */
export type Setter = (request: { readonly db: unknown; readonly context: unknown }) => unknown;

export interface GeneratedDeclaration extends Common {
  readonly kind: Verb;
  readonly isBulk: boolean;
  readonly node: string;
  /** The columns that the client writes. */
  readonly columns: readonly string[];
  /** The columns that the server writes. */
  readonly set: ReadonlyMap<string, Expr | Setter>;
  /** The columns by which an upsert finds its row. */
  readonly on: readonly string[] | undefined;
}

/** A mutation as its author declared it, not yet named or checked. */
export type MutationDeclaration = CustomDeclaration | GeneratedDeclaration;
