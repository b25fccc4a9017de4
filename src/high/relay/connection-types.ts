import type { List } from '../../expr/handles/list-types.ts';
import type { Fit, Many, Maybe, NodeHandle, RowOf } from '../../expr/operand-types.ts';
import type { Documentation } from '../../types/type.ts';
import type { FieldMap } from '../declare/field-types.ts';
import type { GraphNode, Self } from '../declare/node-types.ts';

/** The options of `high.connection`. */
export interface ConnectionOptions extends Documentation {
  /** What comes before `Connection` and `Edge` in the types' names. By default, the node's name. */
  readonly name?: string;
  /** The size of a page for which the client gives none. The default is 20. */
  readonly pageSize?: number;
  /** The largest size that a client may ask for. The default is 100. */
  readonly maxPageSize?: number;
  /** The most groups that a client may have at once. The default is 1,000. */
  readonly maxGroups?: number;
}

/** The rows that edges stand for, where those are not the nodes' own: a join table's, say. */
export interface EdgeOptions<Over, Item> {
  readonly over: Over;
  /** An edge whose node is null or hidden is left out. */
  readonly node: (edge: Item) => Maybe<NodeHandle>;
}

/** A Relay connection type, with its edge type. `Item` is what each edge is made from. */
export interface GraphConnection<Item, Accepted> {
  readonly name: string;
  /** Adds fields to the connection. They read every item that the filter keeps, not just the page. */
  fields(declare: (items: List<Item>) => FieldMap): void;
  /** Adds fields to each edge. */
  edgeFields(declare: (item: Item) => FieldMap): void;
  /** A list as this connection. The field that gives it gains the connection's arguments. */
  from(list: Many<Accepted>): NodeHandle;
}

export type Accepted<Over> = Over extends string ? RowOf<Over> : Fit<Over>;

/** The connection of a node, which takes its rows, or of an abstract type, which takes nodes. */
export type ConnectionOf<Of> =
  Of extends GraphNode<infer Name, infer Over, infer Low, infer _Context>
    ? GraphConnection<Self<Low, Over>, Accepted<Over> | NodeHandle<Name>>
    : GraphConnection<NodeHandle, NodeHandle>;
