import type { Value } from '../../derive/normal/value.ts';
import type { FieldTarget } from '../../expr/expr.ts';
import type {
  Argument,
  Documentation,
  EnumType,
  MemberDocumentation,
  RecordType,
  RowType,
  ScalarType,
  Type,
} from '../../types/type.ts';
import type { CallSite } from './call-site.ts';

/** A named type with no fields to select: a scalar, an enum or an input object. */
export type ValueType = ScalarType | EnumType | RecordType;

export interface Signature extends MemberDocumentation {
  readonly name: string;
  readonly args: Readonly<Record<string, Argument>>;
  /** As the schema has it: every record has a name, and every node just one. */
  readonly type: Type;
}

/** A function of `self` and of arguments. */
export interface Reading {
  readonly args: Readonly<Record<string, Argument>>;
  readonly type: Type;
  /** The fields that its expression refers to, directly or through others. */
  readonly references?: ReadonlySet<FieldTarget>;
  value(self: Value, site: CallSite): Value;
}

export interface FieldModel extends Signature, Reading {
  /** The most seconds that a cache may keep it, if its author has said. */
  readonly cached?: { readonly ttl: number } | undefined;
  /** What filters and orders read in its place: a global ID's key, or a connection's nodes. */
  readonly listed?: Reading | undefined;
}

/** A GraphQL object type: a node, a record, or the root. */
export interface ObjectModel extends Documentation {
  readonly name: string;
  /** What `self` is. The root has none. */
  readonly over: RowType | RecordType | undefined;
  readonly fields: ReadonlyMap<string, FieldModel>;
  readonly interfaces: readonly string[];
  /** Any `self`, from which to learn what its fields read, where `over` does not say enough. */
  readonly standIn?: () => Value;
}

export type AbstractModel = Documentation & { readonly name: string } & (
    | {
        readonly kind: 'interface';
        readonly fields: ReadonlyMap<string, Signature>;
        readonly interfaces: readonly string[];
      }
    | { readonly kind: 'union'; readonly members: readonly string[] }
  );

/** An operation directive: a field over the value that it is put on. */
export interface TransformModel extends FieldModel {
  readonly type: ScalarType | EnumType;
}

/** The name of the object or abstract type that a result has. */
export function compositeName(type: Type): string {
  const name = type.kind === 'node' ? type.names[0] : type.kind === 'record' && type.name;
  if (!name) throw new Error(`A ${type.kind} has no fields to select.`);
  return name;
}
