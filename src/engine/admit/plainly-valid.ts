// graphql-js visits each node with each of its rules, which takes a tenth of the time of a new query.
// This is one walk that can only say yes. Whatever it does not accept goes to graphql-js, so every
// error is still graphql-js's own.
import {
  type ArgumentNode,
  type DirectiveNode,
  type DocumentNode,
  doTypesOverlap,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLArgument,
  type GraphQLCompositeType,
  type GraphQLInputField,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLList,
  GraphQLNonNull,
  type GraphQLOutputType,
  type GraphQLSchema,
  isCompositeType,
  isInputType,
  isTypeSubTypeOf,
  Kind,
  type NamedTypeNode,
  type ObjectFieldNode,
  type OperationDefinitionNode,
  OperationTypeNode,
  type SelectionNode,
  type SelectionSetNode,
  typeFromAST,
  type ValueNode,
  type VariableDefinitionNode,
  versionInfo,
} from 'graphql';

/**
 * True only if the document passes all the specification's rules, but for the one that fields of one
 * response key can be merged. It has no directives other than `@skip` and `@include`.
 */
export function isPlainlyValid(schema: GraphQLSchema, { definitions }: DocumentNode): boolean {
  // Later versions have rules and syntax of their own.
  if (versionInfo.major > 16) return false;
  const fragments = new Map<string, FragmentDefinitionNode>();
  let operation: OperationDefinitionNode | undefined;
  for (const definition of definitions) {
    if (definition.kind === Kind.OPERATION_DEFINITION) operation = definition;
    if (definition.kind === Kind.FRAGMENT_DEFINITION)
      fragments.set(definition.name.value, definition);
  }
  if (!operation || fragments.size !== definitions.length - 1) return false;
  return new Walk(schema, fragments).operation(operation);
}

class Walk {
  readonly #schema: GraphQLSchema;
  readonly #fragments: ReadonlyMap<string, FragmentDefinitionNode>;
  readonly #variables = new Map<string, GraphQLInputType>();
  readonly #usedVariables = new Set<string>();
  /** False while a fragment is being walked, so that a cycle is not accepted. */
  readonly #walked = new Map<FragmentDefinitionNode, boolean>();

  constructor(schema: GraphQLSchema, fragments: ReadonlyMap<string, FragmentDefinitionNode>) {
    this.#schema = schema;
    this.#fragments = fragments;
  }

  operation(node: OperationDefinitionNode): boolean {
    const root = this.#schema.getRootType(node.operation);
    if (!root || node.operation === OperationTypeNode.SUBSCRIPTION || node.directives?.length) {
      return false;
    }
    for (const variable of node.variableDefinitions ?? [])
      if (!this.#declare(variable)) return false;
    return (
      this.#selections(node.selectionSet, root) &&
      this.#walked.size === this.#fragments.size &&
      this.#usedVariables.size === this.#variables.size
    );
  }

  #declare({ variable, type: node, defaultValue, directives }: VariableDefinitionNode): boolean {
    const name = variable.name.value;
    const type = typeFromAST(this.#schema, node);
    if (!isInputType(type) || directives?.length || this.#variables.has(name)) return false;
    this.#variables.set(name, type);
    return !defaultValue || this.#value(defaultValue, type);
  }

  #selections({ selections }: SelectionSetNode, parent: GraphQLCompositeType): boolean {
    for (const selection of selections) if (!this.#selection(selection, parent)) return false;
    return true;
  }

  #selection(node: SelectionNode, parent: GraphQLCompositeType): boolean {
    if (node.directives?.length && !this.#condition(node.directives)) return false;
    if (node.kind === Kind.FIELD) return this.#field(node, parent);
    if (node.kind === Kind.INLINE_FRAGMENT) {
      const type = node.typeCondition ? this.#narrowed(node.typeCondition, parent) : parent;
      return type !== undefined && this.#selections(node.selectionSet, type);
    }
    const fragment = this.#fragments.get(node.name.value);
    const type = fragment && this.#narrowed(fragment.typeCondition, parent);
    if (!fragment || !type || fragment.directives?.length) return false;
    if (!this.#walked.has(fragment)) {
      this.#walked.set(fragment, false);
      this.#walked.set(fragment, this.#selections(fragment.selectionSet, type));
    }
    return this.#walked.get(fragment) === true;
  }

  #narrowed(
    { name }: NamedTypeNode,
    parent: GraphQLCompositeType,
  ): GraphQLCompositeType | undefined {
    const type = this.#schema.getType(name.value);
    return isCompositeType(type) && doTypesOverlap(this.#schema, type, parent) ? type : undefined;
  }

  #condition(directives: readonly DirectiveNode[]): boolean {
    const { name, arguments: given = [] } = directives[0] as DirectiveNode;
    const isCondition = name.value === 'skip' || name.value === 'include';
    const directive =
      isCondition && directives.length === 1 && this.#schema.getDirective(name.value);
    return !!directive && this.#members(given, directive.args);
  }

  #field(node: FieldNode, parent: GraphQLCompositeType): boolean {
    const { name, arguments: given = [], selectionSet } = node;
    if (name.value === '__typename') return given.length === 0 && !selectionSet;
    const field = 'getFields' in parent ? parent.getFields()[name.value] : undefined;
    if (!field || !this.#members(given, field.args)) return false;
    let type: GraphQLOutputType = field.type;
    while ('ofType' in type) type = type.ofType;
    if ('serialize' in type) return !selectionSet;
    return selectionSet !== undefined && this.#selections(selectionSet, type);
  }

  /** Each that is given is found once at most, so one that is unknown or repeated is left over. */
  #members(
    given: readonly (ArgumentNode | ObjectFieldNode)[],
    declared: readonly (GraphQLArgument | GraphQLInputField)[],
  ): boolean {
    let found = 0;
    for (const { name, type, defaultValue } of declared) {
      const own = given.find((each) => each.name.value === name);
      if (own) found += 1;
      const isRequired = type instanceof GraphQLNonNull && defaultValue === undefined;
      if (own ? !this.#value(own.value, type) : isRequired) return false;
    }
    return found === given.length;
  }

  #value(node: ValueNode, declared: GraphQLInputType): boolean {
    if (node.kind === Kind.VARIABLE) {
      const own = this.#variables.get(node.name.value);
      this.#usedVariables.add(node.name.value);
      return own !== undefined && isTypeSubTypeOf(this.#schema, own, declared);
    }
    const type = declared instanceof GraphQLNonNull ? declared.ofType : declared;
    if (node.kind === Kind.NULL) return type === declared;
    if (type instanceof GraphQLList) {
      const items = node.kind === Kind.LIST ? node.values : [node];
      return items.every((item) => this.#value(item, type.ofType));
    }
    if (type instanceof GraphQLInputObjectType) {
      if (node.kind !== Kind.OBJECT || type.isOneOf) return false;
      return this.#members(node.fields, Object.values(type.getFields()));
    }
    if (node.kind === Kind.LIST || node.kind === Kind.OBJECT) return false;
    try {
      return type.parseLiteral(node, undefined) !== undefined;
    } catch {
      return false;
    }
  }
}
