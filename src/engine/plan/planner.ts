import type {
  FieldNode,
  GraphQLField,
  GraphQLObjectType,
  GraphQLSchema,
  OperationDefinitionNode,
  SelectionNode,
} from 'graphql';
import { GraphQLError, getNamedType } from 'graphql';
import type { Derivation } from '../../derive/derivation.ts';
import { listingOf } from '../../derive/normal/lists.ts';
import { keyColumnsOf, rowByKey } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import {
  data,
  isAbsent,
  leavesOf,
  mapPresent,
  type RowValue,
  type Value,
} from '../../derive/normal/value.ts';
import type { Scope } from '../../derive/query-block.ts';
import { idOf } from '../../expr/term/key.ts';
import type { Term, Test } from '../../expr/term/term.ts';
import { literal, native, variableTerm, when } from '../../expr/term/terms.ts';
import { compositeName, type FieldModel, type ObjectModel } from '../../high/build/model.ts';
import type { HighModel } from '../../high/model.ts';
import { remembered } from '../../types/remembered.ts';
import { t } from '../../types/t.ts';
import { required, type Type } from '../../types/type.ts';
import { ArgumentSite } from './arguments.ts';
import { collectFields, type Fragments, subselections } from './collect.ts';
import { Deferrals, type Deferring, deferringAtRoot, type Group, nameOf } from './deferrals.ts';
import { introspectionTerm } from './introspection.ts';
import type { DeferredFields, Output, OutputField, Position, Shared } from './output.ts';
import type { Shape } from './shape.ts';
import { mapScalars, misplaced, transformsOn } from './transforms.ts';

/** What one plan is made from. */
export interface Planning {
  readonly model: HighModel;
  readonly schema: GraphQLSchema;
  readonly operation: OperationDefinitionNode;
  readonly fragments: Fragments;
  readonly shape: Shape;
  readonly derivation: Derivation;
  /** Whether its root fields are mutations, whose payloads it plans. */
  readonly writes?: boolean;
}

/** Where in the operation a value is planned. */
export interface At {
  readonly scope: Scope;
  readonly coordinate: string;
  readonly nodes: readonly FieldNode[];
  /** How many values on the way here could be one of several objects. */
  readonly forks: number;
  /** Set if fragments are deferred. */
  readonly deferring?: Deferring | undefined;
}

/** Plans some fields in another way. */
export interface FieldOverride {
  /** Undefined for a field that is planned as usual. */
  outputOf(object: ObjectModel, field: FieldModel, self: Value, at: At): Output | undefined;
}

const NULL: Output = { kind: 'null' };
const pass = (): boolean => true;

/** Walks an operation's selections, and has the derivation load what their expressions read. */
export class Planner {
  /** The number of fields planned so far. */
  size = 0;
  readonly #planning: Planning;
  readonly #derivation: Derivation;
  readonly #override: FieldOverride | undefined;
  readonly #shared = new Map<string, Shared>();
  readonly #deferrals: Deferrals;

  constructor(planning: Planning, override?: FieldOverride) {
    this.#override = override;
    this.#planning = planning;
    this.#deferrals = new Deferrals(planning);
    this.#derivation = planning.derivation;
    this.#derivation.budget = planning.shape;
  }

  /** Without `defers`, a fragment with `@defer` is like any other. */
  root(
    object: ObjectModel,
    self: Value,
    selections: readonly SelectionNode[],
    defers = false,
  ): Output {
    const deferring = defers ? deferringAtRoot(selections) : undefined;
    return this.#object(object, self, selections, { scope: new Map(), forks: 0, deferring });
  }

  #object(
    object: ObjectModel,
    self: Value,
    selections: readonly SelectionNode[],
    { scope, forks, deferring }: Omit<At, 'coordinate' | 'nodes'>,
  ): Output {
    const { name } = object;
    const type = this.#planning.schema.getType(name) as GraphQLObjectType;
    let collected: Map<string, FieldNode[]> | undefined;
    let groups: Map<string, Group> | undefined;
    try {
      if (deferring) groups = this.#deferrals.groups(type, deferring);
      else collected = collectFields(this.#planning, type, selections);
    } catch (error) {
      if (error instanceof GraphQLError) return { kind: 'fail', error };
      throw error;
    }
    const member = (key: string, nodes: FieldNode[], inner?: Deferring): OutputField[] => {
      const coordinate = `${name}.${(nodes[0] as FieldNode).name.value}`;
      const at = { scope, forks, coordinate, nodes, deferring: inner };
      const field = this.#member(object, type, self, key, at);
      return field ? [field] : [];
    };
    const fields: OutputField[] = [];
    for (const [key, nodes] of collected ?? []) fields.push(...member(key, nodes));
    const deferred: DeferredFields<OutputField>[] = [];
    for (const [stage, { fragments, fields: own }] of groups ?? []) {
      const planned = this.#derivation.deferred(stage, () =>
        [...own].flatMap(([key, field]) => member(key, field.nodes, field.deferring)),
      );
      if (stage === deferring?.stage) fields.push(...planned);
      else deferred.push({ stage, fragments, fields: planned });
    }
    return deferred.length > 0
      ? { kind: 'object', name, fields, deferred }
      : { kind: 'object', name, fields };
  }

  #member(
    object: ObjectModel,
    type: GraphQLObjectType,
    self: Value,
    key: string,
    at: At,
  ): OutputField | undefined {
    const { nodes, coordinate } = at;
    const name = (nodes[0] as FieldNode).name.value;
    const field = object.fields.get(name);
    const output = field
      ? (this.#override?.outputOf(object, field, self, at) ??
        this.#field(field, type, name, self, at))
      : this.#metaField(name, object, nodes);
    const nullable = field ? field.type.kind === 'optional' : name === '__type';
    this.size += 1;
    this.#planning.shape.spend(1);
    return output && { key, nodes, coordinate, nullable, output };
  }

  /** Undefined for a field that another server has added to the schema. */
  #metaField(name: string, object: ObjectModel, nodes: readonly FieldNode[]): Output | undefined {
    if (name === '__typename') return { kind: 'json', term: literal(`"${object.name}"`, t.string) };
    if (name !== '__schema' && name !== '__type') return undefined;
    const { schema, operation, fragments } = this.#planning;
    return { kind: 'json', term: introspectionTerm(schema, operation, fragments, nodes) };
  }

  #field(field: FieldModel, parent: GraphQLObjectType, name: string, self: Value, at: At): Output {
    const { model, schema, shape } = this.#planning;
    const definition = parent.getFields()[name] as GraphQLField<unknown, unknown>;
    const location = { coordinate: at.coordinate, shape };
    const site = new ArgumentSite(field.args, definition.args, at.nodes[0] as FieldNode, location);
    // A mutation's arguments have been accepted before its write, which may have thousands of rows.
    const sites = this.#planning.writes && parent === schema.getMutationType() ? [] : [site];
    let value = field.value(self, site);
    for (const [transform, use] of transformsOn(model.transforms, at.nodes)) {
      // Another server validates without our rule.
      const found = getNamedType(definition.type).name;
      if (found !== transform.type.name)
        return { kind: 'fail', error: misplaced(transform, use, found) };
      const own = new ArgumentSite(
        transform.args,
        schema.getDirective(transform.name)?.args ?? [],
        use,
        location,
      );
      sites.push(own);
      value = mapScalars(value, field.type, (scalar) => transform.value(scalar, own));
    }
    const output = this.#value(value, field.type, at);
    const fallible = sites.flatMap((each) => each.fallible);
    if (fallible.length === 0) return output;
    const passes = native('arguments', pass, fallible, t.boolean);
    const test = when(
      fallible.length === 1 ? passes : { kind: 'once', of: passes, type: t.boolean },
    );
    return { kind: 'branch', test, yes: output, no: NULL };
  }

  #value(value: Value, type: Type, at: At): Output {
    const shape = required(type);
    if (shape.kind === 'scalar' || shape.kind === 'enum') {
      return {
        kind: 'leaf',
        term: this.#derivation.term(toTerm(value, type), at.scope),
        type: shape,
      };
    }
    const split = mapPresent(value, (present) => present);
    const isFork =
      split.kind === 'branch' && leavesOf(split).filter((leaf) => !isAbsent(leaf)).length > 1;
    // Each side of a fork repeats the selections under it, so forks within forks would multiply.
    const shares = isFork && at.forks > 0;
    return this.#composite(split, shape, isFork ? { ...at, forks: at.forks + 1 } : at, shares);
  }

  #composite(value: Value, type: Type, at: At, shares: boolean): Output {
    // The term throws when it is read, which is seldom. An Error made now would cost every plan.
    if (value.kind === 'missing') return { kind: 'json', term: toTerm(value, t.string) };
    if (isAbsent(value)) return NULL;
    if (value.kind === 'branch') {
      const opened = value.open();
      const { test, scope, otherwise } = this.#derivation.test(opened.test, at.scope);
      const yes = this.#composite(opened.yes, type, { ...at, scope }, shares);
      const no = this.#composite(opened.no, type, { ...at, scope: otherwise }, shares);
      return { kind: 'branch', test, yes, no };
    }
    if (type.kind === 'list') return this.#list(value, type.of, at, shares);
    const [name, self] =
      value.kind === 'node' ? [value.name, value.self] : [compositeName(type), value];
    const object = this.#planning.model.objects.get(name) as ObjectModel;
    if (shares && self.kind === 'row' && self.table.key.length > 0)
      return this.#byKey(object, self, at);
    const selections = subselections(at.nodes);
    // Bound to a variable, a request's record would be loaded for as if it were one of many.
    if (self.kind !== 'data' || self.term.kind === 'variable' || self.term.kind === 'request') {
      return this.#object(object, self, selections, at);
    }
    // A record is worked out once, not once for each of its fields.
    const variable = { name: 'record' };
    const test: Test = { kind: 'some', term: this.#derivation.term(self.term, at.scope), variable };
    const bound = data(variableTerm(variable, self.term.type));
    return { kind: 'branch', test, yes: this.#object(object, bound, selections, at), no: NULL };
  }

  #list(list: Value, itemType: Type, at: At, shares: boolean): Output {
    const listing = listingOf(list);
    const { rows, scope } = this.#derivation.rows(listing.rows, at.scope);
    const deferring = at.deferring && { ...at.deferring, depth: at.deferring.depth + 1 };
    const inner = { ...at, scope, deferring };
    const isObject = ['node', 'record'].includes(required(itemType).kind);
    const output =
      shares && isObject
        ? this.#composite(
            mapPresent(listing.item, (each) => each),
            required(itemType),
            inner,
            true,
          )
        : this.#value(listing.item, itemType, inner);
    const { coordinate, nodes } = at;
    const item: Position = { output, nullable: itemType.kind === 'optional', coordinate, nodes };
    return { kind: 'list', rows, item };
  }

  /** Loads the row again by its key, in one load for every place that has these selections. */
  #byKey(object: ObjectModel, row: RowValue, at: At): Output {
    const key = keyColumnsOf(row);
    const name = `${object.name} ${at.nodes.map(idOf)} ${at.deferring ? nameOf(at.deferring) : ''}`;
    const shared = remembered(this.#shared, name, () => {
      const variables = row.table.key.map((column) => ({ name: column }));
      const values = variables.map((variable, index) =>
        variableTerm(variable, (key[index] as Term).type),
      );
      const absent = { kind: 'missing', link: at.coordinate } as const;
      const found = rowByKey(row.low, row.table.name, values, absent);
      const node = mapPresent(found, (self) => ({ kind: 'node', name: object.name, self }));
      const type: Type = { kind: 'node', names: [object.name], guarded: false };
      return { variables, output: this.#composite(node, type, { ...at, scope: new Map() }, false) };
    });
    const operands = key.map((column) => this.#derivation.term(column, at.scope));
    return { kind: 'shared', operands, shared };
  }
}
