/** The option `links`: what a client may do to linked rows. `S` is as in `Scope`. */
import type { At, Mistake, Part } from './message-types.ts';
import type { Described, Mutation } from './method-types.ts';
import type { NodeOver } from './mutation-types.ts';
import type { LinksOf } from './table-types.ts';

interface AnyNode extends NodeOver<unknown> {
  readonly name: string;
}

/** What a client may do through a link of a new row. */
export interface NewRowActions {
  /** Lets it insert linked rows, by this `create` of a node over the link's target. */
  readonly create?: Mutation;
  /** Lets it link rows that it sees as this node. */
  readonly connect?: AnyNode;
  /** Lets it say which of the rows that it sees as this node are linked. */
  readonly set?: AnyNode;
}

/** What a client may do through a link. */
export interface LinkActions extends NewRowActions {
  /** Lets it change linked rows, by this `update` of a node over the link's target. */
  readonly update?: Mutation;
  /** Lets it delete linked rows, by this `delete` of a node over the link's target. */
  readonly delete?: Mutation;
  /** Lets it unlink rows that it sees as this node. */
  readonly disconnect?: AnyNode;
}

type TableLinks<S> = LinksOf<Part<S, 'low'>, Part<S, 'over'>>;

/** TypeScript lets any object pass for one that has no fields. */
export type LinkOptions<Over, Actions, S> = [keyof TableLinks<S>] extends [never]
  ? NoLinks<Over>
  : [BareLinks<Part<S, 'links'>>] extends [never]
    ? Links<Over, Actions, S>
    : Mistake<
        'Say what the client may do, as in { create: mutation, connect: node }',
        Exclude<keyof Part<S, 'links'>, BareLinks<Part<S, 'links'>>>
      >;

/** The links that were given a node or a mutation, and no action. */
type BareLinks<Given> = {
  [K in keyof Given]-?: IfBare<Given[K], K>;
}[keyof Given];

type IfBare<Value, Key> = unknown extends Value
  ? never
  : Value extends AnyNode | Mutation
    ? Key
    : never;

interface NoLinks<_Table, _Advice = 'declare its links in lowGraph'> {
  readonly [Symbol.species]?: never;
}

type Links<_Table, Actions, S> = {
  readonly [K in keyof TableLinks<S>]?: Verdict<
    Actions,
    Problems<At<Part<S, 'links'>, K>, Actions, At<TableLinks<S>[K], 'target'> & string>
  >;
};

/** By action, a sentence if it is wrong. */
type Problems<Given, Actions, Target extends string> = {
  [K in keyof Given]-?: K extends keyof Actions
    ? ActionProblem<K & string, NonNullable<Given[K]>, Target>
    : K extends keyof LinkActions
      ? `A new row has nothing to ${K}: use create, connect or set`
      : never;
};

type Verdict<Actions, Found> = [Found] extends [never]
  ? Actions
  : [Found[keyof Found]] extends [never]
    ? Actions
    : Mistake<Found[keyof Found], RightActions<Found>>;

type RightActions<Found> = {
  [K in keyof Found]: [Found[K]] extends [never] ? K : never;
}[keyof Found];

type ActionProblem<Action extends string, Value, Target extends string> = unknown extends Value
  ? never
  : Value extends unknown
    ? Action extends 'create' | 'update' | 'delete'
      ? MutationProblem<Action, Described<Value>, Target>
      : NodeProblem<Action, Value, Target>
    : never;

type MutationProblem<Action extends string, Details, Target extends string> = Details extends {
  method: infer Method extends string;
  table: infer Table;
}
  ? Action extends Method
    ? Target extends Table
      ? never
      : `The link leads to ${Target}, but this mutation writes ${Table & string}`
    : `${Action} takes a node's ${Action}(…), not its ${Method}(…)`
  : `${Action} takes a mutation: call ${Action}(…) on a node over ${Target}`;

type NodeProblem<Action extends string, Value, Target extends string> = Value extends AnyNode &
  NodeOver<infer Over>
  ? Target extends Over
    ? never
    : `The link leads to ${Target}, but ${Value['name']} is not over that table`
  : `${Action} takes a node over ${Target}: give the node itself`;
