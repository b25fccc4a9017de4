import type { Maybe, NodeHandle, Operand } from '../expr/operand-types.ts';
import type { AcceptedFields, Fixture } from '../expr/value-types.ts';
import type { AnyHighGraph, ContextOf, LowOf } from '../high/declare/graph-types.ts';
import type { AnyNode, SelfFixture } from '../high/declare/node-types.ts';
import type {
  Flat,
  Referring,
  RequiredNames,
  Requiring,
  TypeOf,
} from '../high/declare/reference-types.ts';
import type { ValueOfHandle } from '../high/mutation/handle-value-types.ts';
import type { RootFixture, RowFixture, TableName } from '../low/graph-types.ts';
import type { Accepted } from '../types/accepted.ts';
import type { StandIn } from './stand-in.ts';

/** What has fields: a node, or a high graph for its root fields. */
export type Owner = AnyNode | AnyHighGraph;

/** What a test gives in place of the clock, and of functions that it cannot or would not run. */
export interface Surroundings {
  /** The value of `now`: a `Date`, or the text of a DateTime. By default, the clock's. */
  readonly now?: Date | string | undefined;
  readonly standIns?: readonly StandIn[] | undefined;
}

/** What a field is evaluated on. It may leave out whatever the field does not read. */
export interface Fixtures<Of> extends Surroundings {
  /** The node's row, with its links as further rows, or its record. */
  readonly self?: SelfFixture<Of>;
  /** An argument left out takes its default. */
  readonly args?: Readonly<Record<string, unknown>>;
  readonly context?: Partial<ContextOf<Of>>;
  /** The tables and the root values that the field reads from the root. */
  readonly root?: RootFixture<LowOf<Of>>;
}

/** A field's name, or a function of `self` or the root that makes an expression. */
export type FieldOf<Of> = string | ((handle: HandleOf<Of>) => Operand);

type HandleOf<Of> = Of extends { readonly root: infer Root }
  ? Root
  : Of extends { fields(declare: (self: infer Self) => never): unknown }
    ? Self
    : never;

/** What follows the subject: a reference's fixtures, an owner's field, or an expression's surroundings. */
export type SecondOperand<S> =
  S extends Referring<{
    over: infer Over;
    args: infer Args;
    result: infer Result;
    low: infer Low;
    context: infer Context;
  }>
    ? ReferenceFixtures<
        Over,
        IsConnection<Result> extends true ? unknown : Args,
        Low,
        AcceptedFields<Context>
      >
    : S extends Operand
      ? Surroundings
      : FieldOf<S>;

/** A connection's handle has no node's name. Its field has more arguments than it declares. */
type IsConnection<Result> =
  Result extends Maybe<NodeHandle<infer Name>> ? (string extends Name ? true : false) : false;

type ReferenceFixtures<Over, Args, Low, Context> = Flat<
  Surroundings &
    ArgumentsFixture<Args> & {
      readonly self?: Over extends TableName<Low> ? RowFixture<Low, Over> : Fixture<Over>;
      readonly context?: Partial<Context>;
      readonly root?: RootFixture<Low>;
    }
>;

type ArgumentsFixture<Args> = unknown extends Args
  ? { readonly args?: Readonly<Record<string, unknown>> }
  : [keyof Args] extends [never]
    ? { readonly args?: Readonly<Record<string, never>> }
    : [RequiredNames<Args>] extends [never]
      ? { readonly args?: ArgumentValues<Args> }
      : { readonly args: ArgumentValues<Args> };

type ArgumentValues<Args> = Requiring<
  { [K in keyof Args]: Accepted<TypeOf<Args[K]>> },
  RequiredNames<Args>
>;

/** What `evaluate` gives. Only a reference says what that is. */
export type ResultOf<S> =
  S extends Referring<{ result: infer Result; hidden: infer Hidden }>
    ? ValueOfHandle<Result> | Hidden
    : unknown;
