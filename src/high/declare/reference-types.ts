import type { Lift } from '../../expr/handle-types.ts';
import type { Fit, Is, Kind, Many, Maybe, Operand, RowOf } from '../../expr/operand-types.ts';
import type { Field } from './field-types.ts';

declare const referenced: unique symbol;

/** Any field's reference, with what a test needs to know of the field. */
export interface Referring<Details = unknown> {
  readonly [referenced]: Details;
}

/**
 * A field, for other expressions to use: `total(row, args)` is its expression for that row, without
 * the field's rule. A root field's takes only the arguments. `Hidden` is `null` if it has a rule.
 */
export interface FieldReference<Over, Args, Result, Hidden = null, Low = unknown, Context = unknown>
  extends Referring<{
    over: Over;
    args: Args;
    result: Result;
    hidden: Hidden;
    low: Low;
    context: Context;
  }> {
  (...operands: Operands<Over, Args>): Result;
}

/** What `fields` and `query` give. It is also `void`, so a function that gives nothing can return it. */
export type FieldReferences<Fields, Over, Low, Context> = {
  readonly [K in keyof Fields]: ReferenceTo<Fields[K], Over, Low, Context>;
  // biome-ignore lint/suspicious/noConfusingVoidType: see above
} & void;

type ReferenceTo<Declared, Over, Low, Context> = [Declared] extends [Is<Kind>]
  ? FieldReference<Over, NoArguments, Declared, never, Low, Context>
  : [Declared] extends [Field<infer Args, infer Result, infer Hidden>]
    ? FieldReference<Over, Args, unknown extends Result ? Operand : Result, Hidden, Low, Context>
    : FieldReference<Over, NoArguments, Lift<Exclude<Declared, Field>>, never, Low, Context>;

type NoArguments = Record<never, never>;

type Operands<Over, Args> = Over extends undefined
  ? ArgumentOperands<Args>
  : [row: SelfOperand<Over>, ...ArgumentOperands<Args>];

type SelfOperand<Over> = Over extends string ? OneRow<Over> : Fit<Over>;

/** `_Advice` is there for TypeScript to print. */
interface OneRow<out Table, _Advice = 'give one row of it: follow a link, or use each'>
  extends RowOf<Table> {}

type ArgumentOperands<Args> = unknown extends Args
  ? [args?: Readonly<Record<string, Operand>>]
  : keyof Args extends never
    ? []
    : ByName<{ [K in keyof Args]: InputOperand<TypeOf<Args[K]>> }, RequiredNames<Args>>;

type ByName<All, Names> = [Names] extends [never]
  ? [args?: Omissible<All>]
  : [args: Requiring<All, Names>];

type Omissible<All> = All extends unknown ? { [K in keyof All]?: All[K] | undefined } : never;

/** An object that must have these properties, and may leave out its others. */
export type Requiring<All, Names> = Flat<
  Pick<All, Names & keyof All> & Omissible<Omit<All, Names & keyof All>>
>;

/** An intersection as one object, which messages print without the types that it was made from. */
export type Flat<T> = T extends unknown ? { [K in keyof T]: T[K] } : never;

export type TypeOf<Declared> = Declared extends { kind: 'argument'; type: infer T } ? T : Declared;

/** The arguments that are not optional, and are known to have no default. */
export type RequiredNames<Args> = {
  [K in keyof Args]: TypeOf<Args[K]> extends { kind: 'optional' }
    ? never
    : Args[K] extends { kind: 'argument' }
      ? Args[K] extends { default?: undefined }
        ? K
        : never
      : K;
}[keyof Args];

/** Any field of an input object may have a default, which its TypeScript type does not show. */
type InputOperand<T> = T extends { kind: 'optional'; of: infer Of }
  ? Maybe<InputOperand<Of>> | null
  : T extends { kind: 'list'; of: infer Of }
    ? Many<InputOperand<Of>>
    : T extends { input: object; fields: infer F }
      ? { readonly [K in keyof F]?: InputOperand<F[K]> }
      : Fit<T>;
