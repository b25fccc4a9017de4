import type { Expr, Variable } from '../expr/expr.ts';
import type { LowModel } from '../low/model.ts';
import type {
  Argument,
  Documentation,
  EnumType,
  Fields,
  MemberDocumentation,
  RecordType,
  RowType,
  ScalarType,
  Type,
} from '../types/type.ts';

/** A field as its author declared it, not yet checked. */
export interface FieldDeclaration extends MemberDocumentation {
  readonly name: string;
  readonly args: Readonly<Record<string, Argument>>;
  /** The type that the author asked for, if any. Otherwise it is inferred. */
  readonly type: Type | undefined;
  /** An interface's field may have none, and is then for each implementer to write. */
  readonly expr: Expr | undefined;
  /** The interface that declared it, whose `self` its expression reads. */
  readonly origin?: InterfaceDeclaration;
  /** The interface's field that it stands in for. */
  readonly overrides?: FieldDeclaration;
}

interface Fielded extends Documentation {
  readonly name: string;
  /** What `self` is. */
  readonly over: RowType | RecordType;
  /** The variable that stands for `self` in all of its expressions. */
  readonly self: Variable;
  /** In the order declared. A name that comes twice is for the check to report. */
  readonly fields: FieldDeclaration[];
  readonly implements: readonly InterfaceDeclaration[];
}

export interface NodeDeclaration extends Fielded {
  readonly kind: 'node';
}

export interface InterfaceDeclaration extends Fielded {
  readonly kind: 'interface';
}

export interface UnionDeclaration extends Documentation {
  readonly kind: 'union';
  readonly name: string;
  readonly members: readonly NodeDeclaration[];
}

export type TypeDeclaration = NodeDeclaration | InterfaceDeclaration | UnionDeclaration;

/** An operation directive, as an expression of a field's value. */
export interface TransformDeclaration {
  readonly name: string;
  readonly type: ScalarType | EnumType;
  readonly args: Readonly<Record<string, Argument>>;
  readonly description: string | undefined;
  readonly value: Variable;
  readonly expr: Expr;
}

/** All that has been declared on a high graph so far. It grows until a service is made of it. */
export interface Declarations {
  readonly low: LowModel;
  readonly context: Fields;
  readonly nodes: NodeDeclaration[];
  readonly interfaces: InterfaceDeclaration[];
  readonly unions: UnionDeclaration[];
  readonly transforms: TransformDeclaration[];
  readonly query: FieldDeclaration[];
}
