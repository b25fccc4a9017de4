import type { Handle } from '../../expr/handle-types.ts';
import type { AcceptedFields, SomeType } from '../../expr/value-types.ts';
import type { Root, TableName } from '../../low/graph-types.ts';
import type { Documentation, RecordType } from '../../types/type.ts';
import type { Hidden } from '../mutation/message-types.ts';
import type { FailureNode, Mutation, MutationOptions } from '../mutation/mutation-types.ts';
import type {
  Accepted,
  ConnectionOf,
  ConnectionOptions,
  EdgeOptions,
  GraphConnection,
} from '../relay/connection-types.ts';
import type { GlobalIdCodec } from '../relay/global-id.ts';
import type { EventsOptions } from '../subscription/events-types.ts';
import type { GraphInterface, GraphUnion, InterfaceOptions } from './abstract-types.ts';
import type {
  ArgumentHandles,
  ArgumentTypes,
  Field,
  FieldMap,
  Result,
  ResultType,
} from './field-types.ts';
import type { AnyNode, GraphNode, InGraph, Named, NodeOptions, Self } from './node-types.ts';
import type { FieldReferences } from './reference-types.ts';

/** The API over a low graph: its nodes and its root fields. */
export interface HighGraph<Low, Context> extends InGraph<Low, Context> {
  /** The low graph's root, for any expression to read. */
  readonly root: Root<Low>;
  /** The request's context, for any expression to read. */
  readonly context: Handle<{ kind: 'record'; fields: Context }>;
  /** Declares a node over a table, or over a record type. Give it fields with `fields`. */
  node<Name extends string, Over extends string | RecordType>(
    name: Name,
    over: MustBeKnown<Low, Over>,
    options?: NodeOptions,
  ): GraphNode<Name, Over, Low, Context>;
  /** Declares an interface. Give it fields with `fields`, and name it in a node's `implements`. */
  interface<
    Name extends string,
    Over extends string | RecordType = RecordType<Record<never, never>>,
  >(
    name: Name,
    options?: InterfaceOptions<MustBeKnown<Low, Over>>,
  ): GraphInterface<Name, Over, Low, Context>;
  /** Declares a union of nodes. */
  union<Name extends string>(
    name: Name,
    members: readonly AnyNode[],
    options?: Documentation,
  ): GraphUnion<Name>;
  /**
   * Declares a directive that a client can put on any field of this type, or on a list of it.
   *
   * @example high.transform('upper', { type: t.string }, (value) => value.upper());
   */
  transform<
    T extends { readonly kind: 'scalar' | 'enum' },
    Args extends ArgumentTypes = Record<never, never>,
  >(
    name: string,
    options: { readonly type: T; readonly args?: Args; readonly description?: string },
    body: NoInfer<(value: Handle<T>, args: ArgumentHandles<Args>) => Result<T>>,
  ): void;
  /**
   * Declares Relay's `Node` interface, with the root fields `node` and `nodes`. A node that
   * implements it gains the field `id`, and the type `globalId` for arguments and results.
   */
  nodeInterface(options?: {
    readonly codec?: GlobalIdCodec;
  }): GraphInterface<'Node', RecordType<Record<never, never>>, Low>;
  /** Declares a Relay connection whose edges are rows of their own. */
  connection<Over extends string | RecordType>(
    of: Named<string>,
    options: ConnectionOptions & {
      readonly edge: EdgeOptions<MustBeKnown<Low, Over>, NoInfer<Self<Low, Over>>>;
    },
  ): GraphConnection<Self<Low, Over>, Accepted<Over>>;
  /** Declares a Relay connection of a node, an interface or a union. */
  connection<Of extends Named<string>>(of: Of, options?: ConnectionOptions): ConnectionOf<Of>;
  /** Adds root fields, and gives a reference to each. It may be called any number of times. */
  query<const Fields extends FieldMap>(
    declare: (root: Root<Low>) => Fields,
  ): FieldReferences<Fields, undefined, Low, Context>;
  /**
   * Adds fields that clients can subscribe to. Each is declared as in `query`, and its result is sent
   * again whenever it changes. It may be called any number of times.
   *
   * @example
   * high.subscription((root) => ({
   *   album: field({ args: { id: t.int } }, ({ id }) => Album.from(root.album.find(id))),
   * }));
   */
  subscription<const Fields extends FieldMap>(declare: (root: Root<Low>) => Fields): void;
  /**
   * A field for `subscription` that sends one result for each event of an async iterable of yours.
   *
   * @example
   * high.events({
   *   yields: t.int,
   *   subscribe: ({ signal }) => idsOfNewAlbums(signal),
   *   result: (id) => Album.from(high.root.album.find(id)),
   * });
   */
  events<
    Yields extends SomeType,
    Args extends ArgumentTypes = Record<never, never>,
    T extends ResultType | undefined = undefined,
  >(options: EventsOptions<Context, Args, Yields, T>): Field;
  /**
   * A mutation whose write is a function of yours. Name it in `mutations`.
   *
   * @example
   * high.mutation({
   *   args: { name: t.string },
   *   returns: t.record({ id: t.int }),
   *   run: ({ db, args }) => db.insertInto('tag').values(args).returning('id').executeTakeFirstOrThrow(),
   *   result: ({ id }) => Tag.from(high.root.tag.find(id)),
   * });
   */
  mutation<
    Args extends ArgumentTypes = Record<never, never>,
    Returns extends SomeType | undefined = undefined,
    T extends ResultType | undefined = undefined,
    Failures extends FailureNode = never,
    Database extends string | undefined = undefined,
  >(
    options: MutationOptions<
      Hidden<{
        low: Low;
        context: Context;
        args: Args;
        returns: Returns;
        type: T;
        failures: Failures;
        database: Database;
      }>
    >,
  ): Mutation;
  /** Adds mutations by their names. It may be called any number of times, from any file. */
  mutations(mutations: Readonly<Record<string, Mutation>>): void;
}

type MustBeKnown<Low, Over> = Over extends TableName<Low> | RecordType
  ? Over
  : `There is no table ${Over & string}: use one of the keys of the low graph's tables`;

/** Any high graph, whatever its types. */
export interface AnyHighGraph extends InGraph {
  readonly root: unknown;
}

/** The low graph under a high graph or a node. */
export type LowOf<Graph> = Graph extends InGraph<infer Low, unknown> ? Low : never;

/** The context that a request gives a high graph, or a test one of its nodes. */
export type ContextOf<Graph> =
  Graph extends InGraph<unknown, infer Context> ? AcceptedFields<Context> : never;
