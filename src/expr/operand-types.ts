/**
 * What may be passed where. A parameter asks for a handle by its brand alone, which is quick for
 * TypeScript to compare and keeps a handle's methods out of its messages.
 */
import type { Base, Type } from '../types/type.ts';
import type { NodeMethods } from './handles/scalar-types.ts';

declare const kind: unique symbol;
declare const of: unique symbol;
declare const key: unique symbol;

export type Kind = Base | 'enum' | 'optional' | 'list' | 'row' | 'node';

/** A handle of this kind. The brand exists in types only. */
export interface Is<out K> {
  readonly [kind]: K;
}

/** A handle that holds other handles, or is known by a name. */
export interface Holds<out K, out Of> extends Is<K> {
  readonly [of]: Of;
}

export interface OptionalOf<out H> extends Holds<'optional', H> {}
export interface ListOf<out H> extends Holds<'list', H> {}
export interface EnumOf<out Name> extends Holds<'enum', Name> {}
/** Any handle of a row of this table. */
export interface RowOf<out Table> extends Holds<'row', Table> {}

/** A row, with what `find` takes for its key. */
export interface KeyedRow<out Table, out Key> extends RowOf<Table> {
  readonly [key]: Key;
}

/** A node of the high graph. It is opaque: its fields are for the client to select. */
export interface NodeHandle<out Name extends string = string>
  extends Holds<'node', Name>,
    NodeMethods {}

export type KindOf<H> = H extends Is<infer K> ? K : never;

export type Literal = string | number | boolean | bigint | Date | Uint8Array;

/** A handle, a literal, or an array or plain object of operands. */
export type Operand = Is<Kind> | Literal | null | readonly Operand[] | RecordOperand;

export interface RecordOperand {
  /** Without this, a row would be compared as a record, link by link through the whole graph. */
  readonly [kind]?: never;
  readonly [name: string]: Operand;
}

// These have names so that messages are short.
export type Condition = Is<'boolean'> | boolean;
type IntOperand = Is<'int'> | number;
type FloatOperand = Is<'int' | 'float'> | number;
type DecimalOperand = Is<'int' | 'bigInt' | 'decimal'> | number | bigint | string;
type TextOperand = Is<'string'> | string;

/** The handles and literals that can stand where each base is expected. */
export interface Accepts {
  boolean: Condition;
  int: IntOperand;
  float: FloatOperand;
  bigInt: Is<'int' | 'bigInt'> | number | bigint | `${bigint}`;
  decimal: DecimalOperand;
  string: TextOperand;
  date: Is<'date'> | string;
  time: Is<'time'> | string;
  dateTime: Is<'dateTime'> | string | Date;
  localDateTime: Is<'localDateTime'> | string;
  interval: Is<'interval'> | string;
  uuid: Is<'uuid'> | string;
  bytes: Is<'bytes'> | Uint8Array;
  json: Is<'json'> | JsonLiteral;
  upload: Is<'upload'>;
}

type JsonLiteral = string | number | boolean | readonly (JsonLiteral | null)[] | JsonObject;

interface JsonObject {
  readonly [kind]?: never;
  readonly [name: string]: JsonLiteral | null;
}

export type NumericBase = 'int' | 'float' | 'bigInt' | 'decimal';

/** What can stand beside each base in a comparison or in arithmetic, where either side may widen. */
export interface Meets extends Omit<Accepts, 'int' | 'bigInt'> {
  int: Is<NumericBase> | number | bigint;
  bigInt: Is<'int' | 'bigInt' | 'decimal'> | number | bigint | `${bigint}`;
}

/** What can be compared with a handle. */
export type Peer<H> =
  H extends Is<infer B extends Base>
    ? Meets[B]
    : H extends EnumOf<infer Name>
      ? EnumOf<Name> | Name
      : 'Only scalars and enums can be compared: compare one of its fields';

/** An operand, or an optional of it. */
export type Maybe<X> = X | OptionalOf<X>;

/** A list of such operands, as a handle or as an array. */
export type Many<X> = ListOf<X> | readonly X[];

/** What can be a part of a text template. */
export type TextPart = Is<PrintableKind> | Exclude<Literal, Uint8Array>;

type PrintableKind =
  | 'string'
  | 'boolean'
  | 'int'
  | 'bigInt'
  | 'decimal'
  | 'uuid'
  | 'enum'
  | 'date'
  | 'time'
  | 'dateTime'
  | 'localDateTime';

/** What has an order. */
export type Ordered = Is<OrderedKind> | Literal;

type OrderedKind = PrintableKind | 'float' | 'interval' | 'bytes';

/** A key of `orderBy` with its direction. */
export interface Sorted extends Is<'sorted'> {}

export type SortOperand = Maybe<Ordered> | Sorted;

/**
 * The operands that can stand where a type is expected. `Word` also stands wherever a string
 * literal can, for the places where the build, which sees the literals, has the last word.
 */
export type Fit<T, Word = never> = Type extends T
  ? Operand
  : T extends { kind: 'scalar'; base: infer B extends Base }
    ? ScalarFit<Accepts[B], Word>
    : T extends { kind: 'enum'; values: readonly { name: infer Name }[] }
      ? EnumOf<Name> | Name | Word
      : T extends { kind: 'optional'; of: infer Of }
        ? Maybe<Fit<Of, Word>> | null
        : T extends { kind: 'list'; of: infer Of }
          ? Many<Fit<Of, Word>>
          : T extends { kind: 'record'; fields: infer F }
            ? { readonly [K in keyof F]: Fit<F[K], Word> }
            : T extends { kind: 'node'; names: readonly (infer Name extends string)[] }
              ? NodeHandle<Name>
              : never;

type ScalarFit<X, Word> = [Word] extends [never] ? X : string extends X ? X | Word : X;
