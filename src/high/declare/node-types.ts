import type { Handle, ItemOf, Lift, ToOptional } from '../../expr/handle-types.ts';
import type { List } from '../../expr/handles/list-types.ts';
import type { Bool, Optional } from '../../expr/handles/scalar-types.ts';
import type {
  Condition,
  Fit,
  Holds,
  Is,
  Many,
  NodeHandle,
  Operand,
  OptionalOf,
  RowOf,
} from '../../expr/operand-types.ts';
import type { Fixture } from '../../expr/value-types.ts';
import type { KeyType, Row, RowFixture, TableName } from '../../low/graph-types.ts';
import type { Documentation } from '../../types/type.ts';
import type { SharedAfter, Writes } from '../mutation/generated-types.ts';
import type { Hidden } from '../mutation/message-types.ts';
import type { NodeOver } from '../mutation/mutation-types.ts';
import type { ColumnOrLink } from '../mutation/table-types.ts';
import type { FieldMap, Returned } from './field-types.ts';
import type { FieldReference, FieldReferences } from './reference-types.ts';

declare const types: unique symbol;
declare const isInterface: unique symbol;

/** The types that a high graph was declared with, which its nodes carry too. */
export interface InGraph<Low = unknown, Context = unknown> {
  readonly [types]?: { readonly low: Low; readonly context: Context };
}

/** A node, an interface or a union. */
export interface Named<Name extends string> {
  readonly name: Name;
  /** Its type, for where one is stated: `field({ type: t.list(Album.type) })`. */
  readonly type: {
    readonly kind: 'node';
    readonly names: readonly [Name];
    readonly guarded: false;
  };
}

/** What opens fields to clients. Each connection of the type then has `where`, `orderBy`, `aggregate` or `groups`. */
export interface Listing {
  /** Lets clients filter by these fields. One that gives nodes is filtered by their list. */
  filterable(fields: readonly string[]): void;
  /** Lets clients sort by these fields. */
  sortable(fields: readonly string[]): void;
  /** Lets clients count, and take the sum, mean, extremes and distinct count of these fields. */
  aggregatable(fields: readonly string[]): void;
  /** Lets clients group by these fields. One that gives a node groups by its row. */
  groupable(fields: readonly string[]): void;
}

/** Any interface, whatever its graph. */
export interface AnyInterface {
  readonly [isInterface]: true;
}

/** The options of `high.node`. */
export interface NodeOptions extends Documentation {
  /** Its interfaces. Theirs come with them. */
  readonly implements?: readonly AnyInterface[];
}

/** A node of a high graph: a GraphQL object type over a table's rows, or over records. */
export interface GraphNode<Name extends string, Over, Low, Context>
  extends InGraph<Low, Context>,
    Named<Name>,
    NodeOver<Over>,
    Writes<Low, Over, Self<Low, Over>, Context>,
    Listing {
  /** The type of its global ID, which inside an expression is its key. It must implement `Node`. */
  readonly globalId: KeyType<Low, Over>;
  /**
   * Adds an access rule: wherever the node is reached, only rows that meet it are there.
   *
   * @example Note.rule((self) => self.owner_id.eq(high.context.userId));
   */
  rule(condition: (self: Self<Low, Over>) => Condition): void;
  /**
   * Adds a condition that a row must meet after each generated write of this node, and gives a
   * reference to it, as to a field.
   *
   * @example Trip.invariant({ message: 'It ends too soon.', columns: ['ends'] }, (self) => self.ends.gte(self.starts));
   */
  invariant(
    options: MustBeTable<Over, InvariantOptions<Over, Hidden<{ low: Low }>>>,
    condition: (self: Self<Low, Over>) => Condition,
  ): FieldReference<Over, Record<never, never>, Bool, never, Low, Context>;
  /**
   * Adds fields, and gives a reference to each. It may be called any number of times, from any file.
   *
   * @example const { total } = Invoice.fields((self) => ({ total: self.lines.sum((line) => line.price) }));
   */
  fields<const Fields extends FieldMap>(
    declare: (self: Self<Low, Over>) => Fields,
  ): FieldReferences<Fields, Over, Low, Context>;
  /** A row as this node. It reaches through optionals and lists. */
  from<const X extends Operand>(rows: MustFit<X, `${Name}.from`, Name, Over>): AsNode<X, Name>;
  /**
   * The rows that the node's rules allow, still as rows. One row gives an optional.
   *
   * @example Invoice.visible(self.invoices).sum((invoice) => invoice.total)
   */
  visible<const X extends Operand>(
    rows: MustFit<X, `${Name}.visible`, Name, Over>,
  ): Returned<Visible<X>>;
}

/** The options of a node's `invariant`. */
interface InvariantOptions<Over, G> {
  /** What the client is told when a row does not meet it. */
  readonly message: string;
  /** The columns and links whose input fields the error names. */
  readonly columns?: readonly ColumnOrLink<Over, G>[];
}

type MustBeTable<Over, Options> = Over extends string
  ? Options
  : 'Only a node over a table has invariants';

/** Any node, whatever its graph. */
export interface AnyNode extends InGraph {
  readonly name: string;
}

export type Self<Low, Over> = Over extends TableName<Low> ? Row<Low, Over> : Handle<Over>;

/** A value of `self` for a test. It may leave out any column or link, at any depth. */
export type SelfFixture<Node> =
  Node extends GraphNode<infer _Name, infer Over, infer Low, infer _Context>
    ? Over extends TableName<Low>
      ? RowFixture<Low, Over>
      : Fixture<Over>
    : never;

/** What is left of an operand without its optionals and lists. */
export type Leaf<X> = Operand extends X
  ? never
  : X extends OptionalOf<infer H>
    ? Leaf<H>
    : X extends Many<infer Item>
      ? Leaf<Item>
      : Exclude<X, null>;

/** The usual operands are tried first, which saves TypeScript most of the work. */
type MustFit<X, Method extends string, Name extends string, Over> =
  X extends Rows<Over> ? X : MustFitWithin<X, Method, Name, Over>;

type Rows<Table> = RowOf<Table> | Holds<'list' | 'optional', RowOf<Table>>;

type MustFitWithin<X, Method extends string, Name extends string, Over> = Over extends string
  ? [Leaf<X>] extends [RowOf<Over>]
    ? X
    : `${Method} needs a row of ${Over}, or an optional or a list of them`
  : [Leaf<X>] extends [Fit<Over>]
    ? X
    : `${Method} needs a record with each field that ${Name} was declared over`;

type Visible<X> =
  X extends Is<'list' | 'optional'>
    ? X
    : X extends readonly unknown[]
      ? Lift<X>
      : ToOptional<Lift<X>>;

export type AsNode<X, Name extends string> = Operand extends X
  ? never
  : X extends null
    ? Optional<NodeHandle<Name>>
    : X extends OptionalOf<infer H>
      ? ToOptional<AsNode<H, Name>>
      : X extends Many<unknown>
        ? List<AsNode<ItemOf<X>, Name>>
        : NodeHandle<Name>;

/**
 * An `after` that several generated mutations of a node share. `Failures` are the nodes that it may
 * `fail` with.
 *
 * @example const audit: After<typeof Issue> = ({ db, keys }) => db.insertInto('audit').values(keys).execute();
 */
export type After<Node, Failures = never> = Node extends InGraph<infer Low, infer Context> &
  NodeOver<infer Over>
  ? SharedAfter<Low, Over, Context, Failures>
  : never;
