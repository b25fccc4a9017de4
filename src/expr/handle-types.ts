/**
 * The handles, and the types of what their methods give. Each refers to the others.
 *
 * A method that computes a type from its receiver's items reads them from `this`. That keeps
 * `List` and `Optional` covariant, so a list of rows can be passed as a list of records.
 */
import type { Base, Type } from '../types/type.ts';
import type {
  Accepts,
  Condition,
  EnumOf,
  Is,
  KeyedRow,
  Kind,
  KindOf,
  ListOf,
  Literal,
  Many,
  Maybe,
  Meets,
  NodeHandle,
  NumericBase,
  Operand,
  OptionalOf,
  Ordered,
  Peer,
  RowOf,
  SortOperand,
  // biome-ignore lint/suspicious/noImportCycles: types only; a node is both a brand and a handle
} from './operand-types.ts';
import type { SomeType } from './value-types.ts';

interface Retypable {
  /** The same value as another type: a scalar of the same base, or a record with a name. */
  as<H, T extends SomeType>(this: H, type: T): Retyped<H, T>;
}

/** A type with no optional or list of its own goes inside those of the handle. */
type Retyped<H, T> = T extends { kind: 'optional' | 'list' }
  ? Handle<T>
  : H extends OptionalOf<infer Of>
    ? Optional<Retyped<Of, T>>
    : H extends ListOf<infer Of>
      ? List<Retyped<Of, T>>
      : Handle<T>;

interface Equatable<Other> extends Retypable {
  /** Whether the two are equal. Null equals nothing. */
  eq(other: Maybe<Other>): Bool;
  /** The exact negation of `eq`. */
  ne(other: Maybe<Other>): Bool;
  /** Whether the list holds this value. */
  in(list: Many<Other>): Bool;
}

interface Comparable<Other> extends Equatable<Other> {
  lt(other: Other): Bool;
  lte(other: Other): Bool;
  gt(other: Other): Bool;
  gte(other: Other): Bool;
}

interface Printable {
  /** The value as the `text` tag writes it. */
  toText(): Text;
}

/** The handle of a Boolean. */
export interface Bool extends Is<'boolean'>, Comparable<Condition>, Printable {
  and(other: Condition): Bool;
  or(other: Condition): Bool;
  not(): Bool;
}

/** The handle of a String. */
export interface Text extends Is<'string'>, Comparable<Accepts['string']>, Printable {
  upper(): Text;
  lower(): Text;
  trim(): Text;
  length(): Int;
  contains(part: Accepts['string']): Bool;
  startsWith(prefix: Accepts['string']): Bool;
  endsWith(suffix: Accepts['string']): Bool;
  containsIgnoreCase(part: Accepts['string']): Bool;
  startsWithIgnoreCase(prefix: Accepts['string']): Bool;
}

interface Numeric<B extends NumericBase> extends Is<B>, Comparable<Meets[B]> {
  plus<X extends Meets[B]>(other: X): Scalar<Widened<B, X>>;
  minus<X extends Meets[B]>(other: X): Scalar<Widened<B, X>>;
  times<X extends Meets[B]>(other: X): Scalar<Widened<B, X>>;
  /** Null for a divisor of zero. Ints give a Float, and BigInts a Decimal. */
  div<X extends Meets[B]>(divisor: X): Optional<Fraction<Widened<B, X>>>;
  negate(): Scalar<B>;
  abs(): Scalar<B>;
  round(digits?: Accepts['int']): Scalar<B>;
  floor(): Scalar<B>;
  ceil(): Scalar<B>;
  /** Drops the fraction. */
  toInt(): Int;
  toFloat(): Float;
  toDecimal(): Decimal;
  toBigInt(): BigInteger;
}

interface Integral<B extends 'int' | 'bigInt'> extends Numeric<B>, Printable {
  /** Division toward zero. Null for a divisor of zero. */
  quotient<X extends Accepts['bigInt']>(divisor: X): Optional<Scalar<Widened<B, X>>>;
  /** The remainder of `quotient`. */
  mod<X extends Accepts['bigInt']>(divisor: X): Optional<Scalar<Widened<B, X>>>;
}

/** The handle of an Int. */
export interface Int extends Integral<'int'> {}
/** The handle of a BigInt. */
export interface BigInteger extends Integral<'bigInt'> {}
/** The handle of a Float. */
export interface Float extends Numeric<'float'> {}
/** The handle of a Decimal. */
export interface Decimal extends Numeric<'decimal'>, Printable {}

type DateUnit = 'year' | 'quarter' | 'month' | 'week' | 'day';
type TimeUnit = 'hour' | 'minute' | 'second';

interface Plain<B extends Base> extends Is<B>, Comparable<Accepts[B]> {}

interface Temporal<B extends Base, Unit, Part = Unit> extends Plain<B>, Printable {
  part(unit: Part): Int;
  /** The start of the unit that it falls in. */
  truncate(unit: Unit): Scalar<B>;
  add(count: Accepts['int'], unit: Unit): Scalar<B>;
}

interface Dated<B extends Base, Unit> extends Temporal<B, Unit, Unit | 'dayOfWeek' | 'dayOfYear'> {
  toDate(): CalendarDate;
  toDateTime(): DateTime;
  toLocalDateTime(): LocalDateTime;
}

/** The handle of a Date. */
export interface CalendarDate extends Dated<'date', DateUnit> {}
/** The handle of a DateTime. */
export interface DateTime extends Dated<'dateTime', DateUnit | TimeUnit> {}
/** The handle of a LocalDateTime. */
export interface LocalDateTime extends Dated<'localDateTime', DateUnit | TimeUnit> {}
/** The handle of a Time. */
export interface Time extends Temporal<'time', TimeUnit> {}
/** The handle of an Interval. */
export interface Interval extends Plain<'interval'> {}
/** The handle of a UUID. */
export interface Uuid extends Plain<'uuid'>, Printable {}
/** The handle of Bytes. */
export interface Bytes extends Plain<'bytes'> {}
/** The handle of untyped JSON. */
export interface Json extends Is<'json'>, Retypable {}
/** The handle of an uploaded file. */
export interface Upload extends Is<'upload'> {}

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

/** The handle of an enum, by the names of its values. */
export interface Enum<Name> extends EnumOf<Name>, Comparable<EnumOf<Name> | Name>, Printable {}

/** The handle of a value that may be null. `_Advice` is there for TypeScript to print. */
export interface Optional<out H, _Advice = 'may be null: unwrap it with ifSome or orElse'>
  extends OptionalOf<H>,
    Retypable {
  /** The value, or the fallback in place of null. */
  orElse<V, const X extends Operand>(this: OptionalOf<V>, fallback: Agreeing<V, X>): Joined<V, X>;
  isNull(): Bool;
  /** Whether the two are equal. Null equals nothing. */
  eq<V, X extends Maybe<Peer<V>> | null>(this: OptionalOf<V>, other: NotOptional<X>): Bool;
  /** The exact negation of `eq`. */
  ne<V, X extends Maybe<Peer<V>> | null>(this: OptionalOf<V>, other: NotOptional<X>): Bool;
  /** Whether the list holds this value. No list holds null. */
  in<V>(this: OptionalOf<V>, list: Many<Peer<V>>): Bool;
}

/** A node has these even if its row is never null, since a rule may hide it. */
export interface NodeMethods {
  /** Whether the node's rule hides it. */
  isNull(): Bool;
  /** The node, or the fallback if its rule hides it. */
  orElse<V, const X extends Operand>(this: V, fallback: Agreeing<V, X>): Joined<V, X>;
}

type NotOptional<X> = X extends Is<'optional'> | null
  ? 'Only one side of eq or ne may be null: unwrap the other with ifSome, or use isNull'
  : X;

/** The handle of a list. To map it, use `each`. */
export interface List<out H> extends ListOf<H>, Retypable {
  filter(test: (item: H) => Condition): List<H>;
  /** Sorts by one key or several: `(track) => [desc(track.price), track.name]`. */
  orderBy(keys: (item: H) => SortOperand | readonly SortOperand[]): List<H>;
  take(count: Accepts['int']): List<H>;
  skip(count: Accepts['int']): List<H>;
  first<V>(this: ListOf<V>): ToOptional<V>;
  /** The row with this key: a value, or a record by column. Null finds nothing. */
  find<V>(this: ListOf<V>, key: KeyOf<V>): Optional<V>;
  flatMap<const X extends Many<Operand>>(items: (item: H) => X): Lift<X>;
  concat<V, const X extends Many<Operand>>(
    this: ListOf<V>,
    other: Agreeing<ListOf<V>, X>,
  ): Joined<ListOf<V>, X>;
  count(): Int;
  /** Zero for an empty list. */
  sum<X extends Meets['int']>(value: (item: H) => X): Lift<X>;
  sum(this: ListOf<Is<NumericBase>>): H;
  avg<X extends Meets['int']>(value: (item: H) => X): Optional<Fraction<KindOf<Lift<X>>>>;
  avg<B extends NumericBase>(this: ListOf<Is<B>>): Optional<Fraction<B>>;
  min<X extends Ordered>(value: (item: H) => X): Optional<Lift<X>>;
  min(this: ListOf<Ordered>): Optional<H>;
  max<X extends Ordered>(value: (item: H) => X): Optional<Lift<X>>;
  max(this: ListOf<Ordered>): Optional<H>;
  some(test: (item: H) => Condition): Bool;
  every(test: (item: H) => Condition): Bool;
}

type KeyOf<H> =
  H extends KeyedRow<unknown, infer Key> ? Key : 'find is for rows: use filter and first';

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
type Widened<B, X> =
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

type Fraction<B> = B extends 'int' | 'float' ? Float : Decimal;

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
