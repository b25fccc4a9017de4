import type { Variable } from '../expr/expr.ts';
import { type CheckScope, check } from '../typecheck/check.ts';
import { checkLow } from '../typecheck/check-low.ts';
import { GraphError, type Problem } from '../typecheck/mistake.ts';
import { normalise } from '../typecheck/normal/normalise.ts';
import { mapPresent, type Value } from '../typecheck/normal/value.ts';
import { didYouMean } from '../types/suggest.ts';
import type { Documentation, RecordType, RowType, Type } from '../types/type.ts';
import type { Declarations, FieldDeclaration } from './declarations.ts';
import type { FieldModel, HighModel, ObjectModel } from './model.ts';
import { requirementsOf } from './requirements.ts';
import { capitalised, TypeRegistry } from './type-registry.ts';

/** What has fields: a node, or the root. */
interface Holder extends Documentation {
  readonly name: string;
  readonly self: Variable | undefined;
  readonly over: RowType | RecordType | undefined;
  readonly fields: readonly FieldDeclaration[];
}

/** Checks a graph and gives its model, or throws a `GraphError` with all that is wrong in it. */
export function buildModel(graph: Declarations): HighModel {
  const builder = new ModelBuilder(graph);
  const model = builder.build();
  if (builder.problems.length > 0) throw new GraphError(builder.problems);
  return model;
}

/** Builds a model part by part. A part with a mistake is left out, and its problems are kept. */
export class ModelBuilder {
  readonly problems: Problem[];
  readonly #graph: Declarations;
  readonly #types: TypeRegistry;
  readonly #nodes: CheckScope['nodes'];

  constructor(graph: Declarations) {
    this.#graph = graph;
    this.problems = [...checkLow(graph.low)];
    // Expressions cannot be checked against tables and links that make no sense.
    if (this.problems.length > 0) throw new GraphError(this.problems);
    this.#types = new TypeRegistry(this.problems);
    this.#nodes = new Map(
      graph.nodes.map(({ name, over }) => [name, { kind: 'node', over, guarded: false }]),
    );
  }

  build(): HighModel {
    const { low, context, nodes, query: fields } = this.#graph;
    const root: Holder = { name: 'Query', self: undefined, over: undefined, fields };
    const holders = [root, ...nodes].filter((each) =>
      this.#types.claim(each.name, each, each.name),
    );
    const [query] = holders.map((holder) => this.#object(holder)) as [ObjectModel];
    const { objects, valueTypes } = this.#types;
    return { low, context, query, objects, valueTypes };
  }

  #object(holder: Holder): ObjectModel {
    const { name, over, description, directives } = holder;
    const fields = new Map<string, FieldModel>();
    const object = { name, over, description, directives, fields };
    this.#types.objects.set(name, object);
    if (!this.#hasTable(holder)) return object;
    if (holder.fields.length === 0) {
      const fix = `Add one: ${over ? `${name}.fields((self)` : 'high.query((root)'} => ({ … }))`;
      this.problems.push({ where: name, message: 'It has no fields.', fix });
    }
    const seen = new Set<string>();
    for (const declaration of holder.fields) {
      if (seen.has(declaration.name)) {
        const where = `${name}.${declaration.name}`;
        this.problems.push({ where, message: 'It is declared twice.', fix: 'Keep one of them.' });
      }
      seen.add(declaration.name);
      const field = this.field(holder, declaration);
      if (field) fields.set(field.name, field);
    }
    return object;
  }

  #hasTable({ name, over }: Holder): boolean {
    const { tables } = this.#graph.low;
    if (over?.kind !== 'row' || tables.has(over.table)) return true;
    const suggestion = didYouMean(over.table, tables.keys());
    const message = `The low graph has no table "${over.table}".${suggestion}`;
    this.problems.push({ where: name, message });
    return false;
  }

  /** Checks one field. */
  field(holder: Omit<Holder, 'fields'>, declaration: FieldDeclaration): FieldModel | undefined {
    const { low, context } = this.#graph;
    const { name, args, expr, description, deprecated, directives } = declaration;
    const { self, over } = holder;
    const where = `${holder.name}.${name}`;
    const before = this.problems.length;
    this.#types.checkName(name, where);
    for (const [argument, { type }] of Object.entries(args)) {
      this.#types.checkName(argument, where);
      this.#types.argument(type, `${where}(${argument}:)`);
    }
    const scope: CheckScope = {
      low,
      context,
      args: Object.fromEntries(Object.entries(args).map(([key, { type }]) => [key, type])),
      variables: new Map<Variable, Type>(self && over ? [[self, over]] : []),
      nodes: this.#nodes,
    };
    const { checked, mistakes } = check(expr, scope, declaration.type);
    this.problems.push(...mistakes.map((mistake) => ({ where, ...mistake })));
    if (!checked) return undefined;
    const type = this.#types.result(checked.type, holder.name + capitalised(name), where);
    if (this.problems.length > before) return undefined;
    const field: FieldModel = {
      ...{ name, args, type, description, deprecated, directives },
      value: (own, site) =>
        normalise(checked, {
          low,
          variables: new Map(self ? [[self, own]] : []),
          argument: (argument) => site.argument(argument),
          node: (node, value) => this.#asNode(node, value),
        }),
    };
    this.#checkReads(field, over, where);
    return field;
  }

  #asNode(name: string, value: Value): Value {
    return mapPresent(value, (self) => ({ kind: 'node', name, self }));
  }

  #checkReads(field: FieldModel, over: Holder['over'], where: string): void {
    const { low } = this.#graph;
    if (over?.kind === 'row' && !low.tables.has(over.table)) return;
    const told = new Set<string>();
    for (const { table, purpose, reason } of requirementsOf(low, over, field).wholeReads) {
      const message = `It would load all of the table ${table} to ${purpose} it, because ${reason}.`;
      const fix = reason.endsWith('sql twin')
        ? 'Give the function one, as in define({ …, sql }), or first narrow the rows with a filter that runs in SQL.'
        : 'First narrow the rows with a filter that runs in SQL, or start from the other side of the link.';
      if (!told.has(message)) this.problems.push({ where, message, fix });
      told.add(message);
    }
  }
}
