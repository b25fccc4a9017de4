import type { Problem } from '../../typecheck/mistake.ts';
import type { FieldBuilder } from '../build-field.ts';
import type { Declarations, FieldDeclaration, NodeDeclaration } from '../declarations.ts';
import type { Expressions } from '../expressions.ts';
import type { Filters } from '../filter/filters.ts';
import { interfacesOf } from '../inheritance.ts';
import type { AbstractModel, FieldModel } from '../model.ts';
import type { TypeRegistry } from '../type-registry.ts';
import { type MutationModel, operandValue } from './model.ts';

/** The parts of a model's build that its mutations use. */
export interface Setting {
  readonly graph: Declarations;
  readonly types: TypeRegistry;
  readonly fields: FieldBuilder;
  readonly filters: Filters;
  readonly problems: Problem[];
  /** A node's fields, with those that it inherits. */
  readonly fieldsOf: (node: NodeDeclaration) => readonly FieldDeclaration[];
}

/** Checks a graph's mutations, and adds the `Mutation` type if there are any. */
export class MutationBuilder implements Setting {
  readonly graph: Declarations;
  readonly types: TypeRegistry;
  readonly fields: FieldBuilder;
  readonly filters: Filters;
  readonly problems: Problem[];
  readonly fieldsOf: Setting['fieldsOf'];
  readonly expressions: Expressions;
  /** The result unions of generated mutations. */
  readonly unions: AbstractModel[] = [];

  constructor(setting: Setting) {
    this.graph = setting.graph;
    this.types = setting.types;
    this.fields = setting.fields;
    this.filters = setting.filters;
    this.problems = setting.problems;
    this.fieldsOf = setting.fieldsOf;
    this.expressions = setting.fields.expressions;
  }

  build(): Map<string, MutationModel> {
    const mutations = new Map<string, MutationModel>();
    if (this.graph.mutations.length === 0) return mutations;
    const fields = new Map<string, FieldModel>();
    const root = { name: 'Mutation', over: undefined, fields, interfaces: [] };
    if (this.types.claim(root.name, root, root.name)) this.types.objects.set(root.name, root);
    const seen = new Set<string>();
    for (const { name, declaration } of this.graph.mutations) {
      if (seen.has(name)) {
        const where = `Mutation.${name}`;
        this.problems.push({ where, message: 'It is declared twice.', fix: 'Keep one of them.' });
        continue;
      }
      seen.add(name);
      const mutation = declaration.build(name, this);
      if (!mutation) continue;
      mutations.set(name, mutation);
      fields.set(name, mutation.field);
    }
    return mutations;
  }

  /** The nodes of a union or an interface. */
  membersOf(name: string): string[] {
    const { unions, nodes } = this.graph;
    const members =
      unions.find((each) => each.name === name)?.members ??
      nodes.filter((node) => interfacesOf(node).some((each) => each.name === name));
    return members.map((member) => member.name);
  }

  /** A mutation's field as it is after each of its failures. */
  failures(field: FieldModel, nodes: readonly NodeDeclaration[]): Map<string, FieldModel> {
    const failures = new Map<string, FieldModel>();
    for (const { name, over } of nodes) {
      if (over.kind === 'row') {
        this.problems.push({
          where: `Mutation.${field.name}`,
          message: `Its failure ${name} is over a table, but a failure is a value that code gives.`,
          fix: `Declare it over a record: high.node('${name}', t.record({ message: t.string }))`,
        });
      }
      const value = () => this.expressions.asNode(name, operandValue(over));
      failures.set(name, { ...field, value });
    }
    return failures;
  }
}
