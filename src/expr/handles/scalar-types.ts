import type { Base } from '../../types/type.ts';
import type { Agreeing, Fraction, Handle, Joined, Scalar, Widened } from '../handle-types.ts';
import type {
  Accepts,
  Condition,
  EnumOf,
  Is,
  ListOf,
  Many,
  Maybe,
  Meets,
  NumericBase,
  Operand,
  OptionalOf,
  Peer,
} from '../operand-types.ts';
import type { SomeType } from '../value-types.ts';
import type { List } from './list-types.ts';
import type { Searchable } from './search-types.ts';

export interface Retypable {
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
  /** Whether it is from `low` to `high`, both included. */
  between(low: Other, high: Other): Bool;
}

export interface Printable {
  /** The value as the `text` tag writes it. */
  toText(): Text;
}

export interface Plain<B extends Base> extends Is<B>, Comparable<Accepts[B]> {}

/** The handle of a Boolean. */
export interface Bool extends Is<'boolean'>, Comparable<Condition>, Printable {
  and(other: Condition): Bool;
  or(other: Condition): Bool;
  not(): Bool;
}

/** The handle of a String. */
export interface Text extends Is<'string'>, Comparable<Accepts['string']>, Printable, Searchable {
  upper(): Text;
  lower(): Text;
  trim(): Text;
  length(): Int;
  contains(part: Accepts['string']): Bool;
  startsWith(prefix: Accepts['string']): Bool;
  endsWith(suffix: Accepts['string']): Bool;
  containsIgnoreCase(part: Accepts['string']): Bool;
  startsWithIgnoreCase(prefix: Accepts['string']): Bool;
  /** Whether some part of it fits the pattern, which has no lookaround or backreference. */
  matches(pattern: RegExp): Bool;
  /** The code points from `start` up to `end`. A negative index counts from the end. */
  slice(start: Accepts['int'], end?: Accepts['int']): Text;
  /** The index of the code point at which the part first starts, or -1. */
  indexOf(part: Accepts['string'], from?: Accepts['int']): Int;
  /** The replacement is plain text, in which `$&` means nothing. */
  replaceAll(part: Accepts['string'], replacement: Accepts['string']): Text;
  /** The pieces between the separators. An empty separator gives the code points. */
  split(separator: Accepts['string']): List<Text>;
  /** The text, filled at its start to this many code points. The default filler is a space. */
  padStart(length: Accepts['int'], filler?: Accepts['string']): Text;
  /** The text, filled at its end to this many code points. The default filler is a space. */
  padEnd(length: Accepts['int'], filler?: Accepts['string']): Text;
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
  /** -1, 0 or 1. */
  sign(): Scalar<B>;
  /** Null for a fractional power of a negative number, and for a negative power of zero. */
  pow(exponent: Meets['int']): Optional<Float>;
  /** Null for a negative number. */
  sqrt(): Optional<Float>;
  /** The natural logarithm. Null unless the number is positive. */
  ln(): Optional<Float>;
  /** e to this power. */
  exp(): Float;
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

/** The handle of a UUID. */
export interface Uuid extends Plain<'uuid'>, Printable {}
/** The handle of Bytes. */
export interface Bytes extends Plain<'bytes'> {}
/** The handle of untyped JSON. */
export interface Json extends Is<'json'>, Retypable {}
/** The handle of an uploaded file. */
export interface Upload extends Is<'upload'> {}

/** The handle of an enum, by the names of its values. */
export interface Enum<Name> extends EnumOf<Name>, Comparable<EnumOf<Name> | Name>, Printable {}

/** The handle of a value that may be null. `_Advice` is there for TypeScript to print. */
export interface Optional<out H, _Advice = 'may be null: unwrap it with ifSome or orElse'>
  extends OptionalOf<H>,
    Retypable {
  /** The value, or the fallback in place of null. */
  orElse<V, const X extends Operand>(this: OptionalOf<V>, fallback: Agreeing<V, X>): Joined<V, X>;
  isNull(): Bool;
  isNotNull(): Bool;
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
  /** Whether the node's rule allows it. */
  isNotNull(): Bool;
  /** The node, or the fallback if its rule hides it. */
  orElse<V, const X extends Operand>(this: V, fallback: Agreeing<V, X>): Joined<V, X>;
}

type NotOptional<X> = X extends Is<'optional'> | null
  ? 'Only one side of eq or ne may be null: unwrap the other with ifSome, or use isNull'
  : X;
