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
  Maybe,
  Meets,
  NumericBase,
  Operand,
  Ordered,
  SortOperand,
  TextPart,
} from '../operand-types.ts';
import type { Bool, Float, Int, Optional, Retypable, Text } from './scalar-types.ts';
import type { Interval } from './time-types.ts';

/** The handle of a list. To map it, use `each`. */
export interface List<out H> extends ListOf<H>, Retypable {
  filter(test: (item: H) => Condition): List<H>;
  /** Sorts by one key or several: `(track) => [desc(track.price), track.name]`. */
  orderBy(keys: (item: H) => SortOperand | readonly SortOperand[]): List<H>;
  take(count: Accepts['int']): List<H>;
  skip(count: Accepts['int']): List<H>;
  first<V>(this: ListOf<V>): ToOptional<V>;
  last<V>(this: ListOf<V>): ToOptional<V>;
  /** The item at this index, from 0. A negative one counts from the end. */
  at<V>(this: ListOf<V>, index: Accepts['int']): ToOptional<V>;
  reverse(): List<H>;
  /** One group for each key, in the order of the keys. A key is a value or a record of values. */
  groupBy<V, const K extends Operand>(
    this: ListOf<V>,
    key: (item: V) => MustBeKey<K>,
  ): List<{ readonly key: Lift<K>; readonly items: List<V> }>;
  /** The first item for each value. */
  distinct(value?: (item: H) => Operand): List<H>;
  /** Each item with its place in the list. `soFar` is the list up to and with the item. */
  positions<V>(this: ListOf<V>): List<{
    readonly item: V;
    readonly index: Int;
    readonly previous: ToOptional<V>;
    readonly next: ToOptional<V>;
    readonly soFar: List<V>;
  }>;
  /** The row with this key: a value, or a record by column. Null finds nothing. */
  find<V>(this: ListOf<V>, key: KeyOf<V>): Optional<V>;
  flatMap<const X extends Many<Operand>>(items: (item: H) => X): Lift<X>;
  concat<V, const X extends Many<Operand>>(
    this: ListOf<V>,
    other: Agreeing<ListOf<V>, X>,
  ): Joined<ListOf<V>, X>;
  count(): Int;
  isEmpty(): Bool;
  /** The items as one text. A null is the empty text. */
  join<V>(this: ListOf<V>, separator: SeparatorFor<V>): Text;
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
  /** Of an even number of values, it is halfway between the middle two. */
  median(value: (item: H) => Meets['int']): Optional<Float>;
  median(this: ListOf<Is<NumericBase>>): Optional<Float>;
  /** The value at this fraction of the way from the least to the greatest, interpolated. */
  percentile(fraction: Accepts['float'], value: (item: H) => Meets['int']): Optional<Float>;
  percentile(this: ListOf<Is<NumericBase>>, fraction: Accepts['float']): Optional<Float>;
  /** The standard deviation of a sample. Null for fewer than two values. */
  stddev(value: (item: H) => Meets['int']): Optional<Float>;
  stddev(this: ListOf<Is<NumericBase>>): Optional<Float>;
  some(test: (item: H) => Condition): Bool;
  every(test: (item: H) => Condition): Bool;
}

type Mean<B> = B extends 'interval' ? Interval : Fraction<B>;

type KeyOf<H> =
  H extends KeyedRow<unknown, infer Key> ? Key : 'find is for rows: use filter and first';

type MustBeKey<K> = K extends Maybe<Is<'row' | 'list' | 'node' | 'json'>> | readonly unknown[]
  ? 'A key is a value or a record of values: for a row, group by its key column'
  : K;

type SeparatorFor<V> = [V] extends [Maybe<TextPart>]
  ? Accepts['string']
  : 'Make text of each item first: each(list, (item) => …).join(…)';
