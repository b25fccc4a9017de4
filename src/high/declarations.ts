import type { Expr, Variable } from '../expr/expr.ts';
import type { LowModel } from '../low/model.ts';
import type {
  Argument,
  Documentation,
  Fields,
  MemberDocumentation,
  RecordType,
  RowType,
  Type,
} from '../types/type.ts';

/** A field as its author declared it, not yet checked. */
export interface FieldDeclaration extends MemberDocumentation {
  readonly name: string;
  readonly args: Readonly<Record<string, Argument>>;
  /** The type that the author asked for, if any. Otherwise it is inferred. */
  readonly type: Type | undefined;
  readonly expr: Expr;
}

export interface NodeDeclaration extends Documentation {
  readonly name: string;
  /** What `self` is. */
  readonly over: RowType | RecordType;
  /** The variable that stands for `self` in all of the node's expressions. */
  readonly self: Variable;
  /** In the order declared. A name that comes twice is for the check to report. */
  readonly fields: FieldDeclaration[];
}

/** All that has been declared on a high graph so far. It grows until a service is made of it. */
export interface Declarations {
  readonly low: LowModel;
  readonly context: Fields;
  readonly nodes: NodeDeclaration[];
  readonly query: FieldDeclaration[];
}
