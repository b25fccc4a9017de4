import {
  type DirectiveNode,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  getOperationAST,
  isAbstractType,
  isInterfaceType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  type SelectionNode,
  valueFromASTUntyped,
} from 'graphql';
import { remembered } from '../../types/remembered.ts';
import type { GraphQLRequest } from '../request/request.ts';

/** A field that an operation selects. */
export interface SelectedField {
  readonly key: string;
  readonly name: string;
  /** As the schema writes it: `[Album!]!`. */
  readonly type: string;
  readonly parentType: string;
  readonly named: GraphQLNamedType;
  readonly nodes: FieldNode[];
  readonly selections: SelectionNode[];
  /** The fields under it, by the type of its object. */
  readonly known: Map<GraphQLNamedType, readonly SelectedField[]>;
}

/** The fields of a valid operation, with their types. */
export class Selections {
  /** Stands for the operation. */
  readonly root: SelectedField;
  readonly #schema: GraphQLSchema;
  readonly #fragments = new Map<string, FragmentDefinitionNode>();
  readonly #variables: Record<string, unknown> = Object.create(null);

  constructor(schema: GraphQLSchema, document: DocumentNode, request: GraphQLRequest<unknown>) {
    this.#schema = schema;
    for (const own of document.definitions) {
      if (own.kind === Kind.FRAGMENT_DEFINITION) this.#fragments.set(own.name.value, own);
    }
    const operation = getOperationAST(document, request.operationName) as OperationDefinitionNode;
    for (const { variable, defaultValue } of operation.variableDefinitions ?? []) {
      const name = variable.name.value;
      this.#variables[name] =
        request.variables?.[name] ?? (defaultValue && valueFromASTUntyped(defaultValue));
    }
    const named = schema.getRootType(operation.operation) as GraphQLNamedType;
    const selections = [...operation.selectionSet.selections];
    const nameless = { key: '', name: '', type: '', parentType: '', nodes: [] };
    this.root = { ...nameless, named, selections, known: new Map() };
  }

  /**
   * The fields under a field, for an object of this type. If the type is not known, they are those
   * of every fragment, each with its fragment's type as its parent.
   */
  under(field: SelectedField, typename?: unknown): readonly SelectedField[] {
    if (field.selections.length === 0) return [];
    const isTold = isAbstractType(field.named) && typeof typename === 'string';
    const type = (isTold && this.#schema.getType(typename)) || field.named;
    return remembered(field.known, type, () => this.#collect(type, field.selections));
  }

  /** The value of the first argument of a field or a directive, as the client gave it. */
  argumentOf(node: FieldNode | DirectiveNode | undefined): unknown {
    const value = node?.arguments?.[0]?.value;
    return value && valueFromASTUntyped(value, this.#variables);
  }

  #collect(type: GraphQLNamedType, all: readonly SelectionNode[]): SelectedField[] {
    const fields = new Map<string, SelectedField>();
    const visited = new Set<string>();
    const collect = (parent: GraphQLNamedType, selections: readonly SelectionNode[]): void => {
      for (const selection of selections) {
        if (!this.#isIncluded(selection)) continue;
        if (selection.kind === Kind.FIELD) {
          addField(fields, parent, selection);
          continue;
        }
        const name = selection.kind === Kind.FRAGMENT_SPREAD ? selection.name.value : undefined;
        const fragment =
          selection.kind === Kind.INLINE_FRAGMENT ? selection : this.#fragments.get(name as string);
        const narrowed = this.#narrowed(parent, fragment?.typeCondition?.name.value);
        if (!fragment || !narrowed || visited.has(`${name} ${narrowed}`)) continue;
        if (name) visited.add(`${name} ${narrowed}`);
        collect(narrowed, fragment.selectionSet.selections);
      }
    };
    collect(type, all);
    return [...fields.values()];
  }

  /** The parent of a fragment's fields, or undefined if the fragment does not apply. */
  #narrowed(parent: GraphQLNamedType, condition: string | undefined): GraphQLNamedType | undefined {
    const type = condition ? this.#schema.getType(condition) : parent;
    if (type === parent || !isObjectType(parent)) return type ?? undefined;
    return isAbstractType(type) && this.#schema.isSubType(type, parent) ? parent : undefined;
  }

  #isIncluded({ directives = [] }: SelectionNode): boolean {
    const flag = (name: string): unknown =>
      this.argumentOf(directives.find((own) => own.name.value === name));
    return flag('skip') !== true && flag('include') !== false;
  }
}

/** Introspection's fields are no part of a type, and are left out. */
function addField(
  fields: Map<string, SelectedField>,
  parent: GraphQLNamedType,
  node: FieldNode,
): void {
  const name = node.name.value;
  const definition = (isObjectType(parent) || isInterfaceType(parent)) && parent.getFields()[name];
  if (!definition) return;
  const key = node.alias?.value ?? name;
  const field = remembered(
    fields,
    `${parent.name}.${key}`,
    (): SelectedField => ({
      key,
      name,
      type: String(definition.type),
      parentType: parent.name,
      named: getNamedType(definition.type),
      nodes: [],
      selections: [],
      known: new Map(),
    }),
  );
  field.nodes.push(node);
  field.selections.push(...(node.selectionSet?.selections ?? []));
}
