import {
  type DirectiveNode,
  type FieldNode,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLObjectType,
  type GraphQLSchema,
  isAbstractType,
  Kind,
  type NamedTypeNode,
  type SelectionNode,
} from 'graphql';
import type { Variables } from '../../high/schema/graphql-versions.ts';
import type { Shape } from './shape.ts';

export type Fragments = Readonly<Record<string, FragmentDefinitionNode | undefined>>;

export interface Collecting {
  readonly schema: GraphQLSchema;
  readonly fragments: Fragments;
  readonly shape: Shape;
}

/** The specification's CollectFields: the field nodes of each response key, in order. */
export function collectFields(
  { schema, fragments, shape }: Collecting,
  type: GraphQLObjectType,
  selections: readonly SelectionNode[],
): Map<string, FieldNode[]> {
  const fields = new Map<string, FieldNode[]>();
  const visited = new Set<string>();

  const collect = (selection: SelectionNode): void => {
    if (selection.kind === Kind.FRAGMENT_SPREAD && visited.has(selection.name.value)) return;
    if (!isIncluded(selection, shape)) return;
    if (selection.kind === Kind.FIELD) {
      const key = (selection.alias ?? selection.name).value;
      const nodes = fields.get(key);
      if (nodes) nodes.push(selection);
      else fields.set(key, [selection]);
      return;
    }
    const isSpread = selection.kind === Kind.FRAGMENT_SPREAD;
    if (isSpread) visited.add(selection.name.value);
    const fragment = isSpread ? fragments[selection.name.value] : selection;
    if (fragment && applies(schema, fragment.typeCondition, type))
      fragment.selectionSet.selections.forEach(collect);
  };

  selections.forEach(collect);
  return fields;
}

export function subselections(nodes: readonly FieldNode[]): SelectionNode[] {
  return nodes.flatMap((node) => node.selectionSet?.selections ?? []);
}

export function applies(
  schema: GraphQLSchema,
  condition: NamedTypeNode | undefined,
  type: GraphQLObjectType,
): boolean {
  if (!condition || condition.name.value === type.name) return true;
  const named = schema.getType(condition.name.value);
  return isAbstractType(named) && schema.isSubType(named, type);
}

export function isIncluded(selection: SelectionNode, shape: Shape): boolean {
  if (!selection.directives?.length) return true;
  return flag(selection, 'skip', shape) !== true && flag(selection, 'include', shape) !== false;
}

function flag({ directives }: SelectionNode, name: string, shape: Shape): boolean | undefined {
  const use = directives?.find((each) => each.name.value === name);
  return use && conditionOf(use, shape);
}

/** The value of a directive's `if`. Undefined if it has none. */
export function conditionOf(use: DirectiveNode, shape: Shape): boolean | undefined {
  const value = use.arguments?.find(({ name }) => name.value === 'if')?.value;
  if (value?.kind === Kind.BOOLEAN) return value.value;
  if (value?.kind !== Kind.VARIABLE) return undefined;
  const variable = value.name.value;
  const given = shape.observe(
    variable,
    ({ variables }) => (variables as Variables).coerced[variable],
  );
  if (typeof given === 'boolean') return given;
  // The `if` of `@defer` has a default, and so takes a variable that is left unset.
  if (given === undefined && use.name.value === 'defer') return undefined;
  // A nullable variable passes validation if it has a default, and can then be given as null.
  const message = 'Argument "if" of non-null type "Boolean!" must not be null.';
  throw new GraphQLError(message, { nodes: value });
}
