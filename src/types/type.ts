import type { GraphQLScalarType } from 'graphql';

/**
 * The JavaScript value of each base, as `define` functions, fixtures and the context see it.
 * Decimals, dates and times are canonical text, which keeps every digit and microsecond.
 */
export interface BaseValues {
  boolean: boolean;
  int: number;
  float: number;
  string: string;
  bigInt: bigint;
  decimal: string;
  date: string;
  time: string;
  dateTime: string;
  localDateTime: string;
  interval: string;
  uuid: string;
  bytes: Uint8Array;
  json: unknown;
  upload: File;
}

/** What a scalar is inside an expression and in the database. */
export type Base = keyof BaseValues;

/**
 * A scalar. Scalars of one base mix freely in expressions: the name, and with it the way a value
 * is parsed and serialised, matters only in arguments and results.
 */
export interface ScalarType<B extends Base = Base> {
  readonly kind: 'scalar';
  readonly name: string;
  readonly base: B;
  /** Parses a client's input to a value of the base, and serialises such a value. */
  readonly graphql: GraphQLScalarType;
  /** Set on `t.asText` and `t.native`, whose columns are of some other type. */
  readonly isConverted?: true;
  /** That type, for `t.native`. */
  readonly native?: NativeName;
}

/** Something of the database's, by the names in its catalogue. With no schema, the search path finds it. */
export interface SqlName {
  readonly schema?: string | undefined;
  readonly name: string;
}

export interface NativeName extends SqlName {
  /** The schema of its operators, if that was declared. */
  readonly operators: string | undefined;
  /** False if it is declared to be compared and sorted as its text. */
  readonly ordered?: boolean | undefined;
}

/** The database's type of a `t.native`, or of the items in a list of them. */
export function nativeOf(type: Type): NativeName | undefined {
  const present = required(type);
  if (present.kind === 'list') return nativeOf(present.of);
  return present.kind === 'scalar' ? present.native : undefined;
}

/** Whether a column of this type must be turned into text before it is used. */
export function isConverted(type: Type): boolean {
  const present = required(type);
  return present.kind === 'scalar' && present.isConverted === true;
}

export interface DirectiveDefinition {
  readonly name: string;
  readonly args: Readonly<Record<string, Argument>>;
  readonly locations: readonly string[];
  readonly repeatable: boolean;
  readonly description: string | undefined;
}

/** The use of a schema directive, printed in the SDL. */
export interface DirectiveUse {
  readonly definition: DirectiveDefinition;
  /** The arguments that were given. */
  readonly values: Readonly<Record<string, unknown>>;
}

/** What the schema says about one of its elements. */
export interface Documentation {
  readonly description?: string | undefined;
  readonly directives?: readonly DirectiveUse[] | undefined;
}

/** Documentation for an element that can be deprecated. */
export interface MemberDocumentation extends Documentation {
  /** The reason not to use it any more. */
  readonly deprecated?: string | undefined;
}

export interface EnumValue<Name extends string = string> extends MemberDocumentation {
  readonly name: Name;
  readonly stored: string | number;
}

/** An enum. A value is its name everywhere but in the database. Values sort as they are listed. */
export interface EnumType<Name extends string = string> extends Documentation {
  readonly kind: 'enum';
  readonly name: string;
  readonly values: readonly EnumValue<Name>[];
}

/** A value or null. Optionals never nest. */
export interface OptionalType<Of extends Type = Type> {
  readonly kind: 'optional';
  readonly of: Of;
}

export interface ListType<Of extends Type = Type> {
  readonly kind: 'list';
  readonly of: Of;
}

export interface Fields {
  readonly [name: string]: Type;
}

/** Named values. Records are compared by their fields; the name is that of the GraphQL type. */
export interface RecordType<F extends Fields = Fields> extends Documentation {
  readonly kind: 'record';
  readonly name?: string | undefined;
  /** May be a getter, so that an input object can hold itself. */
  readonly fields: F;
  /** Set on a record that was declared as an input object. */
  readonly input?: InputDetails | undefined;
}

export interface InputDetails {
  readonly oneOf: boolean;
  /** The record's fields, with their defaults and documentation. */
  readonly members: Readonly<Record<string, Argument>>;
}

/** An argument of a field or a directive, or a field of an input object. */
export interface Argument<T extends Type = Type> extends MemberDocumentation {
  readonly kind: 'argument';
  readonly type: T;
  /** Undefined where there is none. */
  readonly default?: unknown;
}

/** A row of the low graph's table of this name. */
export interface RowType {
  readonly kind: 'row';
  readonly table: string;
}

/** A node of the high graph, by the names that it may have. A name may be abstract. */
export interface NodeType {
  readonly kind: 'node';
  readonly names: readonly string[];
  /** Whether an access rule may hide it. A list drops hidden items; elsewhere they are null. */
  readonly guarded: boolean;
}

/** The type of no value: `null` is an optional of it and `[]` a list of it. */
export interface NeverType {
  readonly kind: 'never';
}

/** How the keys of one kind of node look to clients. */
export interface GlobalId {
  readonly node: string;
  encode(key: unknown): string;
  /** The key in a client's ID. It throws a `ClientError` for one that is malformed, or another's. */
  decode(id: string): unknown;
  /** The key that this part of an ID stands for, or undefined if it cannot be one. */
  keyOf(text: string): unknown;
}

/** Set on a key's type where it crosses the API as a global ID. */
export function globalIdOf(type: Type): GlobalId | undefined {
  return (type as { readonly globalId?: GlobalId }).globalId;
}

export type Type =
  ScalarType | EnumType | OptionalType | ListType | RecordType | RowType | NodeType | NeverType;

/** The JavaScript value of a type. */
export type ValueOf<T> =
  T extends ScalarType<infer B>
    ? BaseValues[B]
    : T extends EnumType<infer Name>
      ? Name
      : T extends { readonly kind: 'optional'; readonly of: infer Of }
        ? ValueOf<Of> | null
        : T extends { readonly kind: 'list'; readonly of: infer Of }
          ? ValueOf<Of>[]
          : T extends { readonly kind: 'record'; readonly fields: infer F }
            ? { -readonly [K in keyof F]: ValueOf<F[K]> }
            : unknown;

export const never: NeverType = { kind: 'never' };

/** The type without its `optional`, if it has one. */
export function required(type: Type): Type {
  return type.kind === 'optional' ? type.of : type;
}

/** The type as an optional, if it is not one already. */
export function optionalOf(type: Type): OptionalType {
  return type.kind === 'optional' ? type : { kind: 'optional', of: type };
}

export function listOf(type: Type): ListType {
  return { kind: 'list', of: type };
}

/** The base of a scalar, optional or not. */
export function baseOf(type: Type | undefined): Base | undefined {
  const value = type && required(type);
  return value?.kind === 'scalar' ? value.base : undefined;
}

/** The base of a scalar, or of the scalars in a list of any depth. */
export function itemBaseOf(type: Type): Base | undefined {
  const value = required(type);
  return value.kind === 'list' ? itemBaseOf(value.of) : baseOf(value);
}

export function isScalarOrEnum(type: Type): type is ScalarType | EnumType {
  return type.kind === 'scalar' || type.kind === 'enum';
}
