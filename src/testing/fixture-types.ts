import type { Operand } from '../expr/operand-types.ts';
import type { AnyHighGraph, ContextOf, LowOf } from '../high/declare/graph-types.ts';
import type { AnyNode, SelfFixture } from '../high/declare/node-types.ts';
import type { RootFixture } from '../low/graph-types.ts';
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
  : Of extends { fields(declare: (self: infer Self) => never): void }
    ? Self
    : never;
