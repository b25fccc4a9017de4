import type { Accepted } from '../types/accepted.ts';
import type { Nulls } from './expr.ts';
import type { Agreeing, Handle, ItemOf, Joined, Lift } from './handle-types.ts';
import type { List } from './handles/list-types.ts';
import type { Text } from './handles/scalar-types.ts';
import type {
  Condition,
  Is,
  Many,
  Maybe,
  Operand,
  OptionalOf,
  Ordered,
  Sorted,
  TextPart,
} from './operand-types.ts';
import type { SomeType } from './value-types.ts';

export type EachForm = <const L extends Operand, const X extends Operand>(
  list: MustBeList<L>,
  map: (item: Lift<ItemOf<L>>) => X,
) => List<Lift<X>>;

type MustBeList<L> = [L] extends [Many<unknown>]
  ? L
  : 'each needs a list: pass a link to many, a table or an array';

export type IfForm = <const A extends Operand, const B extends Operand>(
  test: Condition,
  yes: A,
  no: Agreeing<A, B>,
) => Joined<A, B>;

/** TypeScript tries the fallback once before it has read the callback. `A` is `never` until then. */
export type IfSomeForm = <
  const O extends Operand,
  const A extends Operand = never,
  const B extends Operand = null,
>(
  optional: MustBeOptional<O>,
  map: (...values: ValuesIn<O>) => A,
  fallback?: Agreeing<A, B>,
) => Joined<A, B>;

/** `any` is taken for one optional. */
type ValuesIn<O> = unknown extends O
  ? [value: O]
  : [O] extends [readonly unknown[]]
    ? Extract<{ [At in keyof O]: ValueIn<O[At]> }, readonly unknown[]>
    : [value: ValueIn<O>];

/** A node passes, since a rule may hide it. */
type MustBeOptional<O> = [O] extends [Is<'optional' | 'node'> | readonly Is<'optional' | 'node'>[]]
  ? O
  : [O] extends [readonly unknown[]]
    ? 'ifSome needs optionals: take what is never null out of the array, and use it directly'
    : 'ifSome needs an optional: this is never null, so use it directly';

type ValueIn<O> = O extends OptionalOf<infer H> ? H : O;

export type TextForm = (strings: TemplateStringsArray, ...parts: readonly TextPart[]) => Text;

export interface LiteralForm {
  <const X extends Operand>(value: X): Lift<X>;
  <T extends SomeType>(value: NoInfer<Accepted<T>>, type: T): Handle<T>;
}

export type SortForm = (key: Maybe<Ordered>, options?: { readonly nulls?: Nulls }) => Sorted;
