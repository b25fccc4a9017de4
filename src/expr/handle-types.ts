/** From types and operands to their handles, whose methods are in `handles`. Each refers to the others. */
import type { Base, Type } from '../types/type.ts';
import type { List } from './handles/list-types.ts';
import type {
  BigInteger,
  Bool,
  Bytes,
  Decimal,
  Enum,
  Float,
  Int,
  Json,
  Optional,
  Text,
  Upload,
  Uuid,
} from './handles/scalar-types.ts';
import type {
  CalendarDate,
  DateTime,
  Interval,
  LocalDateTime,
  Time,
} from './handles/time-types.ts';
import type {
  Is,
  Kind,
  ListOf,
  Literal,
  Many,
  Meets,
  NodeHandle,
  NumericBase,
  Operand,
  OptionalOf,
  Peer,
  RowOf,
} from './operand-types.ts';

interface Scalars {
  boolean: Bool;
  int: Int;
  float: Float;
  string: Text;
  bigInt: BigInteger;
  decimal: Decimal;
  date: CalendarDate;
  time: Time;
  dateTime: DateTime;
  localDateTime: LocalDateTime;
  interval: Interval;
  uuid: Uuid;
  bytes: Bytes;
  json: Json;
  upload: Upload;
}

/** The handle of a scalar, by its base: `Scalar<'date'>`. */
export type Scalar<B extends Base> = Scalars[B];

/** The handle of a type: `Handle<typeof Address>`. A record's is an object of handles. */
export type Handle<T> = Type extends T
  ? Is<Kind>
  : T extends { kind: 'scalar'; base: infer B extends Base }
    ? Scalars[B]
    : T extends { kind: 'enum'; values: readonly { name: infer Name }[] }
      ? Enum<Name>
      : T extends { kind: 'optional'; of: infer Of }
        ? ToOptional<Handle<Of>>
        : T extends { kind: 'list'; of: infer Of }
          ? List<Handle<Of>>
          : T extends { kind: 'record'; fields: infer F }
            ? { readonly [K in keyof F]: Handle<F[K]> }
            : never;

export type ToOptional<H> = [H] extends [Is<'optional'>] ? H : Optional<H>;
type Unwrapped<X> = X extends OptionalOf<infer H> ? H : Exclude<X, null>;

/**
 * The handle that an operand stands for. After a problem elsewhere `X` is `any` or `Operand`,
 * which have no bottom to reach: each recursive type stops at them.
 */
export type Lift<X> = Operand extends X
  ? X
  : null extends X
    ? Optional<LiftValue<Unwrapped<X>>>
    : LiftValue<X>;

type LiftValue<X> =
  X extends Is<Kind>
    ? X
    : X extends Literal
      ? Scalars[LiteralBase<X>]
      : X extends readonly unknown[]
        ? List<Lift<JoinAll<X>>>
        : { readonly [K in keyof X]: Lift<X[K]> };

type LiteralBase<X> = X extends string
  ? 'string'
  : X extends boolean
    ? 'boolean'
    : X extends number
      ? IsFraction<X> extends true
        ? 'float'
        : 'int'
      : X extends bigint
        ? 'bigInt'
        : X extends Date
          ? 'dateTime'
          : 'bytes';

type IsFraction<X> = X extends number
  ? `${X}` extends `${string}.${string}`
    ? true
    : false
  : false;

/** The base in which a number meets an operand. */
export type Widened<B, X> =
  X extends Is<infer Other>
    ? Wider<B, Other>
    : IsFraction<X> extends true
      ? Wider<B, B extends 'int' | 'float' ? 'float' : 'decimal'>
      : Wider<B, X extends bigint ? 'bigInt' : 'int'>;

type Wider<A, B> = 'decimal' extends A | B
  ? 'decimal'
  : 'float' extends A | B
    ? 'float'
    : 'bigInt' extends A | B
      ? 'bigInt'
      : 'int';

export type Fraction<B> = B extends 'int' | 'float' ? Float : Decimal;

/** What two operands with no type in common join to. */
interface Clash extends Is<'clash'> {}

/** The handle of a value that is one of two operands. */
export type Joined<A, B> = Lift<Exclude<Join<A, B>, Clash>>;

/** `B`, or a sentence if it has no type in common with `A`. */
export type Agreeing<A, B> =
  Clashes<Join<A, B>> extends false
    ? B
    : 'Both alternatives must have the same type: convert one of them, or use null';

type Clashes<X> = [Extract<X, Clash>] extends [never] ? false : true;

/** The operand that stands for both. Literals stay literals until they meet a handle. */
type Join<A, B> = Operand extends A | B
  ? never
  : [A] extends [never]
    ? B
    : [B] extends [never]
      ? A
      : [Extract<A | B, Is<'optional'> | null>] extends [never]
        ? JoinValues<A, B>
        : Join<Unwrapped<A>, Unwrapped<B>> | null;

type JoinValues<A, B> =
  A extends Is<Base | 'enum'>
    ? JoinScalar<A, B>
    : B extends Is<Base | 'enum'>
      ? JoinScalar<B, A>
      : A extends Literal
        ? JoinLiterals<A, B>
        : A extends Many<unknown>
          ? B extends Many<unknown>
            ? ListUnlessClash<Join<ItemOf<A>, ItemOf<B>>>
            : Clash
          : A extends NodeHandle<infer Name>
            ? B extends NodeHandle<infer Other>
              ? NodeHandle<Name | Other>
              : Clash
            : A extends RowOf<infer Table>
              ? B extends RowOf<Table>
                ? A
                : Clash
              : JoinRecords<A, B>;

type JoinScalar<H, X> =
  H extends Is<infer B extends NumericBase>
    ? X extends Meets[B]
      ? Scalars[Widened<B, X>]
      : Clash
    : X extends Peer<H>
      ? H
      : Clash;

type JoinLiterals<A, B> = B extends Literal
  ? LiteralBase<A> extends LiteralBase<B>
    ? A | B
    : A | B extends number
      ? Float
      : JoinScalar<LiftValue<A>, B>
  : Clash;

type JoinRecords<A, B> = B extends Is<Kind> | Literal | readonly unknown[]
  ? Clash
  : [keyof A, keyof B] extends [keyof B, keyof A]
    ? RecordUnlessClash<{ readonly [K in keyof A]: Join<A[K], B[K & keyof B]> }>
    : Clash;

type ListUnlessClash<Item> = Clashes<Item> extends true ? Clash : readonly Item[];
type RecordUnlessClash<R> = Clashes<R[keyof R]> extends true ? Clash : R;

/** The operand that stands for every item of a list or an array. */
export type ItemOf<X> = X extends ListOf<infer H> ? H : JoinAll<X>;

type JoinAll<Items, Sofar = never> = Items extends readonly [infer First, ...infer Rest]
  ? JoinAll<Rest, Join<Sofar, First>>
  : Items extends readonly (infer Item)[]
    ? Join<Sofar, Item>
    : never;
