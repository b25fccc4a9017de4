import type { Agreeing, ItemOf, Joined } from './handle-types.ts';
import type { Bool } from './handles/scalar-types.ts';
import type {
  Condition,
  EnumOf,
  Is,
  Maybe,
  Operand,
  OptionalOf,
  Ordered,
} from './operand-types.ts';

export type JunctionForm = (...conditions: readonly Condition[]) => Bool;

type Case = readonly [test: Condition, value: Operand];

export type CondForm = <const Cases extends readonly Case[], const F extends Operand>(
  ...operands: [...cases: Cases, fallback: CondFallback<ValueOfCases<Cases>, F>]
) => Joined<ValueOfCases<Cases>, F>;

type ValueOfCases<Cases extends readonly Case[]> = ItemOf<{ [At in keyof Cases]: Cases[At][1] }>;

type CondFallback<A, F> =
  Agreeing<A, F> extends F
    ? F
    : F extends readonly [Is<'boolean'>, unknown]
      ? 'cond ends with a fallback, for when no test holds: add one, or null'
      : Agreeing<A, F>;

export type MatchForm = <
  V extends Maybe<Is<'enum' | 'string'>>,
  const Cases extends Readonly<Record<string, Operand>>,
  const F extends Operand = never,
>(
  value: V,
  cases: MatchCases<NameOf<V>, Cases, F>,
  fallback?: Agreeing<ValueOfMatch<Cases>, F>,
) => Matched<ValueOfMatch<Cases>, [F] extends [never] ? NullOf<V> : F>;

/** `infer` keeps TypeScript from expanding the join before it knows the cases. */
type Matched<A, F> = [A, F] extends [infer Value, infer Other] ? Joined<Value, Other> : never;

type NameOf<V> =
  V extends OptionalOf<infer H> ? NameOf<H> : V extends EnumOf<infer Name> ? Name : string;

type NullOf<V> = V extends Is<'optional'> ? null : never;

/** The cases, or a sentence that says what is wrong with them. */
type MatchCases<Name, Cases, F> = [Exclude<KeyOf<Cases>, Name>] extends [never]
  ? [[F] extends [never] ? Exclude<Name, KeyOf<Cases>> : never] extends [never]
    ? AgreeingCases<Cases>
    : string extends Name
      ? 'A match of a String needs a fallback: add one, or null'
      : `Add the case ${Exclude<Name, KeyOf<Cases>> & string}, or a fallback`
  : string extends keyof Cases
    ? AgreeingCases<Cases>
    : `The enum has no value ${Exclude<KeyOf<Cases>, Name>}: remove the case`;

type KeyOf<Cases> = `${keyof Cases & (string | number)}`;

type AgreeingCases<Cases> =
  Agreeing<ValueOfMatch<Cases>, never> extends never
    ? Cases
    : 'All cases must have the same type: convert one of them, or use null';

/** Joining hundreds of strings one by one is slow, and gives only their union. */
type ValueOfMatch<Cases, Values = Cases[keyof Cases]> = [Values] extends [string]
  ? Values
  : ItemOf<MembersOf<Values>>;

/** The members of a union as a tuple, in an order that means nothing. */
type MembersOf<Union, Found extends readonly unknown[] = []> = [Union] extends [never]
  ? Found
  : OneOf<Union> extends infer Member
    ? MembersOf<Exclude<Union, Member>, [Member, ...Found]>
    : never;

/** An intersection of functions is their overloads, and inference reads only the last of those. */
type OneOf<Union> = (Union extends unknown ? (take: () => Union) => void : never) extends (
  take: infer All,
) => void
  ? All extends () => infer Last
    ? Last
    : never
  : never;

export type ExtremeForm = <const Values extends readonly Maybe<Ordered>[]>(
  ...values: AgreeingValues<Values>
) => Extreme<Joined<ItemOf<Values>, never>, Values>;

type AgreeingValues<Values extends readonly unknown[]> =
  Agreeing<ItemOf<Values>, never> extends never
    ? Values
    : readonly 'All values must have the same type: convert one of them'[];

/** It is null only if all of the values are. */
type Extreme<H, Values> = Values extends readonly Is<'optional'>[]
  ? H
  : H extends OptionalOf<infer Present>
    ? Present
    : H;
