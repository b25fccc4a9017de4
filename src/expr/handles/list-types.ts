/**
 * A method that computes a type from its receiver's items reads them from `this`. That keeps
 * `List` and `Optional` covariant, so a list of rows can be passed as a list of records.
 */
import type { Agreeing, Fraction, Joined, Lift, ToOptional } from '../handle-types.ts';
import type {
  Accepts,
  Condition,
  Is,
  KeyedRow,
  KindOf,
  ListOf,
  Many,
  Meets,
  NumericBase,
  Operand,
  Ordered,
  SortOperand,
} from '../operand-types.ts';
import type { Bool, Int, Optional, Retypable } from './scalar-types.ts';
import type { Interval } from './time-types.ts';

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
  sum<X extends Meets['int'] | Is<'interval'>>(value: (item: H) => X): Lift<X>;
  sum(this: ListOf<Is<NumericBase | 'interval'>>): H;
  avg<X extends Meets['int'] | Is<'interval'>>(
    value: (item: H) => X,
  ): Optional<Mean<KindOf<Lift<X>>>>;
  avg<B extends NumericBase | 'interval'>(this: ListOf<Is<B>>): Optional<Mean<B>>;
  min<X extends Ordered>(value: (item: H) => X): Optional<Lift<X>>;
  min(this: ListOf<Ordered>): Optional<H>;
  max<X extends Ordered>(value: (item: H) => X): Optional<Lift<X>>;
  max(this: ListOf<Ordered>): Optional<H>;
  some(test: (item: H) => Condition): Bool;
  every(test: (item: H) => Condition): Bool;
}

type Mean<B> = B extends 'interval' ? Interval : Fraction<B>;

type KeyOf<H> =
  H extends KeyedRow<unknown, infer Key> ? Key : 'find is for rows: use filter and first';
