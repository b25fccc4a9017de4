import type { LowModel } from '../low/model.ts';
import type { Problem } from '../typecheck/problem.ts';
import type { DirectiveDefinition, Fields } from '../types/type.ts';
import type { AbstractModel, ObjectModel, TransformModel, ValueType } from './build/model.ts';
import type { MutationModel } from './mutation/model.ts';
import type { OnDemand } from './mutation/on-demand.ts';
import type { SubscriptionModel } from './subscription/build.ts';

/** A high graph that has passed its checks: what the schema and the engine read. */
export interface HighModel {
  readonly low: LowModel;
  readonly context: Fields;
  readonly query: ObjectModel;
  readonly mutations: ReadonlyMap<string, MutationModel>;
  /** Undefined if it has no subscriptions. */
  readonly subscription: SubscriptionModel | undefined;
  /** Checks what a mutation's own code gives to `write` and `read`. */
  readonly onDemand: OnDemand;
  /** By name, the roots among them. */
  readonly objects: ReadonlyMap<string, ObjectModel>;
  readonly abstracts: readonly AbstractModel[];
  readonly transforms: ReadonlyMap<string, TransformModel>;
  /** The schema directives that are in use. */
  readonly directives: readonly DirectiveDefinition[];
  /** The scalars, enums and input objects that the fields mention, by name. */
  readonly valueTypes: ReadonlyMap<string, ValueType>;
  /** What is likely a mistake, but does not stop the build. */
  readonly warnings: readonly Problem[];
  /** What is wrong with a service of it that has no main database, apart from its tables. */
  readonly withoutDatabase: readonly Problem[];
  /** A subgraph's: takes the SDL of its schema, and gives the one that it publishes. */
  readonly publish?: ((sdl: string) => string) | undefined;
  /** Whether it is a subgraph that gives a federated trace to a request that asks for one. */
  readonly hasTraces?: boolean | undefined;
}
