import type { Expr, Variable } from '../../expr/expr.ts';
import type { Journal } from '../../expr/journal.ts';
import type { LowModel } from '../../low/model.ts';
import type {
  Argument,
  DirectiveDefinition,
  Documentation,
  EnumType,
  Fields,
  MemberDocumentation,
  RecordType,
  RowType,
  ScalarType,
  Type,
} from '../../types/type.ts';
import type {
  GeneratedDeclaration,
  InvariantDeclaration,
  MutationDeclaration,
} from '../mutation/declarations.ts';
import type { GlobalIdCodec } from '../relay/global-id.ts';

/** A field as its author declared it, not yet checked. */
export interface FieldDeclaration extends MemberDocumentation {
  readonly name: string;
  readonly args: Readonly<Record<string, Argument>>;
  /** The type that the author asked for, if any. Otherwise it is inferred. */
  readonly type: Type | undefined;
  /** An interface's field may have none, and is then for each implementer to write. */
  readonly expr: Expr | undefined;
  /** Where it does not hold, the field is null. */
  readonly rule?: Expr | undefined;
  readonly cached?: { readonly ttl: number } | undefined;
  /** The fields of another subgraph that its expression reads. */
  readonly requires?: Fields | undefined;
  /** The interface that declared it, whose `self` its expression reads. */
  readonly origin?: InterfaceDeclaration;
  /** The interface's field that it stands in for. */
  readonly overrides?: FieldDeclaration;
  /** Set for a subscription over an author's events. Its expression reads the event. */
  readonly events?: EventsDeclaration | undefined;
}

export interface EventsDeclaration {
  readonly event: Variable;
  readonly yields: Type;
  readonly subscribe: (request: object) => unknown;
  readonly rule: Expr | undefined;
  readonly filter: Expr | undefined;
}

export const PURPOSES = ['filterable', 'sortable', 'aggregatable', 'groupable'] as const;

/** What a client may do with the fields on one of a type's lists. */
export type Purpose = (typeof PURPOSES)[number];

interface FieldsDeclaration extends Documentation {
  readonly name: string;
  /** What `self` is. */
  readonly over: RowType | RecordType;
  /** The variable that stands for `self` in all of its expressions. */
  readonly self: Variable;
  /** In the order declared. A name that comes twice is for the check to report. */
  readonly fields: FieldDeclaration[];
  readonly implements: readonly InterfaceDeclaration[];
  /** The names of the fields that clients may use for each purpose. */
  readonly filterable: string[];
  readonly sortable: string[];
  readonly groupable: string[];
  /** With an empty list, clients can still count. */
  aggregatable?: string[];
}

export interface NodeDeclaration extends FieldsDeclaration {
  readonly kind: 'node';
  /** Conditions on `self` that must all hold for the viewer to see it. */
  readonly rules: Expr[];
  readonly invariants: InvariantDeclaration[];
  /** The type of its global ID, if it implements `Node`. */
  globalId?: Type;
}

export interface InterfaceDeclaration extends FieldsDeclaration {
  readonly kind: 'interface';
  /** In a subgraph, the node that its `self` is when a gateway has found that by a key. */
  resolveEntity?: Expr;
}

export interface UnionDeclaration extends Documentation {
  readonly kind: 'union';
  readonly name: string;
  readonly members: readonly NodeDeclaration[];
}

export type TypeWithFields = NodeDeclaration | InterfaceDeclaration;
export type TypeDeclaration = TypeWithFields | UnionDeclaration;

export interface RelayDeclaration {
  readonly node: InterfaceDeclaration;
  readonly codec: GlobalIdCodec;
}

export interface ConnectionDeclaration extends Documentation {
  readonly name: string;
  readonly edgeName: string;
  readonly of: TypeDeclaration;
  readonly pageSize: number;
  readonly maxPageSize: number;
  readonly maxGroups: number;
  /** What each edge is made from, and the variables for one such item and for a list of them. */
  readonly itemType: Type;
  readonly item: Variable;
  readonly items: Variable;
  /** An item's node. */
  readonly node: Expr;
  readonly fields: FieldDeclaration[];
  readonly edgeFields: FieldDeclaration[];
}

/** An operation directive, as an expression of a field's value. */
export interface TransformDeclaration {
  readonly name: string;
  readonly type: ScalarType | EnumType;
  readonly args: Readonly<Record<string, Argument>>;
  readonly description: string | undefined;
  readonly value: Variable;
  readonly expr: Expr;
}

/** Directives that a supergraph is to keep, and the address of their specification. */
export interface DirectiveLink {
  readonly url: string;
  readonly definitions: readonly DirectiveDefinition[];
}

export interface SubgraphDeclaration {
  readonly nodeFields: boolean;
  readonly traces: boolean;
  readonly filterPrefix: string | undefined;
  readonly links: readonly DirectiveLink[];
}

/** All that has been declared on a high graph so far. It grows until a service is made of it. */
export interface Declarations {
  readonly low: LowModel;
  readonly context: Fields;
  readonly journal: Journal;
  readonly nodes: NodeDeclaration[];
  readonly interfaces: InterfaceDeclaration[];
  readonly unions: UnionDeclaration[];
  readonly transforms: TransformDeclaration[];
  readonly connections: ConnectionDeclaration[];
  relay?: RelayDeclaration;
  subgraph?: SubgraphDeclaration;
  readonly query: FieldDeclaration[];
  readonly subscriptions: FieldDeclaration[];
  /** Whether `node` and `nodes` are subscriptions too. They have no declarations. */
  hasLiveLookups?: boolean;
  readonly mutations: { readonly name: string; readonly declaration: MutationDeclaration }[];
  /** Named or not. One that is neither named nor nested may yet be given to `write`. */
  readonly generated: GeneratedDeclaration[];
}
