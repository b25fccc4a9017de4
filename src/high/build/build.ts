import { ANY_DATABASE, type Stores } from '../../derive/capabilities.ts';
import { unlessEndless } from '../../expr/recursion.ts';
import { checkLow } from '../../typecheck/low-graph.ts';
import { GraphError, type Problem } from '../../typecheck/problem.ts';
import { remembered } from '../../types/remembered.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { Documentation } from '../../types/type.ts';
import { buildAggregates } from '../aggregate/build.ts';
import type {
  Declarations,
  FieldDeclaration,
  InterfaceDeclaration,
  TypeWithFields,
  UnionDeclaration,
} from '../declare/declarations.ts';
import { buildSubgraph } from '../federation/build.ts';
import { Filters } from '../filter/filters.ts';
import { ListedFields } from '../filter/listed-fields.ts';
import { lostConditions } from '../lost/problems.ts';
import type { HighModel } from '../model.ts';
import { buildMutations } from '../mutation/build.ts';
import { OnDemand } from '../mutation/on-demand.ts';
import { lookupFields } from '../relay/node-lookup.ts';
import { buildSubscriptions } from '../subscription/build.ts';
import type { BuildState } from './build-state.ts';
import type { Holder } from './expressions.ts';
import { FieldBuilder } from './field.ts';
import { fieldsOf, interfacesOf } from './inheritance.ts';
import type { AbstractModel, FieldModel, ObjectModel, Signature } from './model.ts';
import { hasLookups, type Reach, reachOf, reachWarnings, secondaryNodes } from './reach.ts';
import { TypeRegistry } from './type-registry.ts';

/** Checks a graph and gives its model, or throws a `GraphError` with all that is wrong in it. */
export function buildModel(graph: Declarations, dialectOf?: Stores['dialectOf']): HighModel {
  return unlessEndless(
    () => checkedModel(graph, dialectOf),
    (message) => {
      throw new GraphError([{ where: 'The graph', message }]);
    },
  );
}

function checkedModel(graph: Declarations, dialectOf?: Stores['dialectOf']): HighModel {
  const lost = lostConditions(graph);
  let builder = new ModelBuilder(graph, dialectOf);
  let model = builder.build();
  // Only a model shows what clients can reach, so the first takes it that they reach every node.
  const reach = reachOf(graph, model.objects, model.abstracts);
  if (reach.returned.length < graph.nodes.length) {
    builder = new ModelBuilder(graph, dialectOf, reach);
    model = builder.build();
  }
  const problems = [...lost.problems, ...builder.problems];
  if (problems.length > 0) throw new GraphError(problems);
  return {
    ...model,
    warnings: [
      ...lost.warnings,
      ...model.warnings,
      ...model.onDemand.unnamed().warnings,
      ...reachWarnings(reach, graph),
    ],
  };
}

/** Builds a model part by part. A part that is wrong is left out, and its problems are kept. */
export class ModelBuilder {
  readonly problems: Problem[];
  readonly #graph: Declarations & Stores;
  readonly #reach: Reach;
  readonly #types: TypeRegistry;
  readonly #fields: FieldBuilder;
  readonly #listed: ListedFields;
  readonly #filters: Filters;
  readonly #declared = new Map<TypeWithFields, FieldDeclaration[]>();
  readonly #signatures = new Map<object, Map<string, Signature | undefined>>();

  constructor(
    declarations: Declarations,
    dialectOf: Stores['dialectOf'] = () => ANY_DATABASE,
    reach: Reach = { returned: declarations.nodes, byIdOnly: [] },
  ) {
    const graph = { ...declarations, dialectOf };
    this.#graph = graph;
    this.#reach = reach;
    this.problems = checkLow(graph.low);
    // Expressions cannot be checked against tables and links that make no sense.
    if (this.problems.length > 0) throw new GraphError(this.problems);
    this.#types = new TypeRegistry(this.problems);
    this.#listed = new ListedFields(
      graph,
      (type) => this.#signaturesOf(type),
      this.#types,
      this.problems,
    );
    this.#filters = new Filters(this.#listed, this.#types, graph.subgraph?.filterPrefix);
    this.#fields = new FieldBuilder(
      graph,
      reach,
      this.#types,
      this.#filters,
      this.problems,
      (node) => this.fieldsOf(node),
    );
  }

  build(): HighModel {
    const { low, context, nodes, interfaces, unions, query: fields } = this.#graph;
    const root = { name: 'Query', self: undefined, over: undefined };
    const claims = (type: { readonly name: string }): boolean =>
      this.#types.claim(type.name, { declaration: type }, type.name);
    claims(root);
    const [ownNodes, ownInterfaces, ownUnions] = [
      nodes.filter(claims),
      interfaces.filter(claims),
      unions.filter(claims),
    ];
    this.#fields.expressions.checkRules();
    const query = this.#object(root, fields, []);
    this.#addLookups();
    const abstracts = [
      ...ownInterfaces.filter((each) => this.#hasTable(each)).map((each) => this.#interface(each)),
      ...ownUnions.map((each) => this.#union(each)),
    ];
    for (const node of ownNodes.filter((each) => this.#hasTable(each))) {
      this.#object(node, this.fieldsOf(node), interfacesOf(node));
    }
    const state: BuildState = {
      abstracts,
      graph: this.#graph,
      types: this.#types,
      fields: this.#fields,
      filters: this.#filters,
      listed: this.#listed,
      reach: this.#reach,
      problems: this.problems,
      warnings: [],
      fieldsOf: (node) => this.fieldsOf(node),
    };
    const subscription = buildSubscriptions(state);
    const mutations = buildMutations(state);
    for (const connection of this.#fields.connections.values()) connection.addTypes();
    this.#filters.check();
    this.#fields.finish();
    const transforms = this.#graph.transforms.flatMap((each) => this.#fields.transform(each) ?? []);
    buildAggregates(state);
    const publish = buildSubgraph(state);
    const { objects, valueTypes } = this.#types;
    const directives = [...this.#types.directives.values()];
    return {
      low,
      context,
      query,
      mutations,
      subscription,
      onDemand: new OnDemand(state),
      objects,
      abstracts,
      transforms: new Map(transforms.map((each) => [each.name, each])),
      directives,
      valueTypes,
      warnings: state.warnings,
      withoutDatabase: this.#fields.withoutDatabase,
      publish,
      hasTraces: this.#graph.subgraph?.traces,
    };
  }

  /** A node's fields, with those that it inherits. */
  fieldsOf(node: TypeWithFields): FieldDeclaration[] {
    return remembered(this.#declared, node, () => fieldsOf(node, this.#graph, this.problems));
  }

  /** Checks one field. */
  field(holder: Holder, declaration: FieldDeclaration): FieldModel | undefined {
    return this.#fields.field(holder, declaration);
  }

  #signaturesOf(type: TypeWithFields): Map<string, Signature | undefined> {
    return remembered(this.#signatures, type, () => {
      const fields = this.fieldsOf(type);
      return new Map(fields.map((each) => [each.name, this.#fields.signature(type, each)]));
    });
  }

  #addLookups(): void {
    const { low, relay, nodes } = this.#graph;
    if (!relay || !hasLookups(this.#graph)) return;
    // An ID that names no type goes to the first node that has its row.
    const last = secondaryNodes(this.#reach);
    const ordered = [...nodes.filter((node) => !last.includes(node)), ...last];
    const identified = ordered.filter((node) => node.globalId);
    for (const field of lookupFields(low, relay, identified, this.#fields.expressions)) {
      this.#types.addRootField(field, 'high.nodeInterface()');
    }
  }

  #object(
    holder: Holder & Documentation & Pick<ObjectModel, 'over'>,
    declarations: readonly FieldDeclaration[],
    implemented: readonly InterfaceDeclaration[],
  ): ObjectModel {
    const { name, over, description, directives } = holder;
    const fields = new Map<string, FieldModel>();
    const interfaces = implemented.map((each) => each.name);
    const object = { name, over, description, directives, fields, interfaces };
    this.#types.objects.set(name, object);
    this.#types.uses(holder, 'OBJECT', name);
    this.#addFields(holder, declarations, fields, (each) => this.field(holder, each));
    return object;
  }

  #interface(declaration: InterfaceDeclaration): AbstractModel {
    const { name, description, directives } = declaration;
    const fields = new Map<string, Signature>();
    this.#types.uses(declaration, 'INTERFACE', name);
    this.#addFields(declaration, this.fieldsOf(declaration), fields, (each) =>
      this.#fields.signature(declaration, each),
    );
    const interfaces = interfacesOf(declaration).map((each) => each.name);
    return { kind: 'interface', name, description, directives, fields, interfaces };
  }

  #union(declaration: UnionDeclaration): AbstractModel {
    const { name, members } = declaration;
    this.#types.uses(declaration, 'UNION', name);
    if (members.length === 0) this.problems.push({ where: name, message: 'It has no members.' });
    return { ...declaration, members: members.map((member) => member.name) };
  }

  #addFields<Built extends Signature>(
    { name, over }: Holder,
    declarations: readonly FieldDeclaration[],
    fields: Map<string, Built>,
    build: (declaration: FieldDeclaration) => Built | undefined,
  ): void {
    if (
      declarations.length === 0 &&
      (over || !(this.#graph.relay || this.#graph.subgraph)) &&
      !this.problems.some(({ where }) => where.startsWith(`${name}.`))
    ) {
      const fix = `Add one: ${over ? `${name}.fields((self)` : 'high.query((root)'} => ({ … }))`;
      this.problems.push({ where: name, message: 'It has no fields.', fix });
    }
    const seen = new Set<string>();
    for (const declaration of declarations) {
      if (seen.has(declaration.name)) {
        const where = `${name}.${declaration.name}`;
        const isGlobalId =
          declaration.name === 'id' &&
          this.#graph.nodes.some((node) => node.name === name && node.globalId);
        const fix = isGlobalId
          ? 'Node gives it its global ID. Call yours something else, such as rowId.'
          : 'Keep one of them.';
        this.problems.push({ where, message: 'It is declared twice.', fix });
      }
      seen.add(declaration.name);
      const field = build(declaration);
      if (field) fields.set(field.name, field);
    }
  }

  #hasTable({ name, over }: Holder): boolean {
    const { tables } = this.#graph.low;
    if (over?.kind !== 'row' || tables.has(over.table)) return true;
    const suggestion = didYouMean(over.table, tables.keys());
    const message = `The low graph has no table "${over.table}".${suggestion}`;
    this.problems.push({ where: name, message });
    return false;
  }
}
