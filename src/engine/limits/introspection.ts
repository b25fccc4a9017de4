import {
  type FieldNode,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getIntrospectionQuery,
  getNamedType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  parse,
  type SelectionSetNode,
  valueFromASTUntyped,
} from 'graphql';
import type { Fragments } from '../plan/collect.ts';
import { exceeded, type Limits } from './limits.ts';

interface Introspection {
  readonly operation: OperationDefinitionNode;
  readonly fragments: Fragments;
}

/** Gives a small schema's clients room for queries that are not the standard one. */
const LEAST_SIZE = 20_000;

/**
 * Bounds introspection. graphql-js answers it, and cannot be stopped, so its resolvers are followed
 * beforehand. The limit grows with the schema.
 */
export class IntrospectionLimit {
  readonly #limits: Limits;
  readonly #schema: GraphQLSchema;
  #most: number | undefined;

  constructor(limits: Limits, schema: GraphQLSchema) {
    this.#limits = limits;
    this.#schema = schema;
  }

  admit(subject: Introspection, variables: Readonly<Record<string, unknown>>): void {
    this.#most ??= this.#limits.maxIntrospection * standardSize(this.#schema);
    if (
      this.#most !== Infinity &&
      sizeOf(this.#schema, subject, variables, this.#most) > this.#most
    ) {
      throw exceeded(this.#limits, 'maxIntrospection');
    }
  }
}

function standardSize(schema: GraphQLSchema): number {
  const { definitions } = parse(getIntrospectionQuery());
  const named = definitions.filter((each) => each.kind === Kind.FRAGMENT_DEFINITION);
  const fragments = Object.fromEntries(named.map((each) => [each.name.value, each]));
  const operation = definitions[0] as OperationDefinitionNode;
  return Math.max(LEAST_SIZE, sizeOf(schema, { operation, fragments }, {}, Infinity));
}

/** The fields in the response, with a long one as several. It stops counting soon after `most`. */
function sizeOf(
  schema: GraphQLSchema,
  { operation, fragments }: Introspection,
  variables: Readonly<Record<string, unknown>>,
  most: number,
): number {
  const info = { schema } as GraphQLResolveInfo;
  let size = 0;

  /** Outside introspection, `type` is undefined: a field may lead back to the root. */
  function select(set: SelectionSetNode, type: GraphQLObjectType | undefined, of: unknown): void {
    for (const selection of set.selections) {
      if (size > most) return;
      size += 1;
      if (selection.kind === Kind.FIELD) {
        field(selection, type, of);
        continue;
      }
      const fragment =
        selection.kind === Kind.FRAGMENT_SPREAD ? fragments[selection.name.value] : selection;
      if (fragment) select(fragment.selectionSet, type, of);
    }
  }

  function field(node: FieldNode, type: GraphQLObjectType | undefined, of: unknown): void {
    const name = node.name.value;
    const isMeta = type || name === '__schema' || name === '__type';
    if (!isMeta) {
      if (node.selectionSet) select(node.selectionSet, undefined, undefined);
      return;
    }
    const own = type?.getFields()[name];
    const value = type ? own?.resolve?.(of, { includeDeprecated: true }, {}, info) : start(node);
    size += (node.alias?.value.length ?? 0) >> 5;
    if (typeof value === 'string') size += value.length >> 7;
    const inner = own
      ? getNamedType(own.type)
      : schema.getType(name === '__schema' ? '__Schema' : '__Type');
    if (!node.selectionSet || !value || !isObjectType(inner)) return;
    for (const item of Array.isArray(value) ? value : [value]) {
      select(node.selectionSet, inner, item);
    }
  }

  function start({ name, arguments: given }: FieldNode): unknown {
    if (name.value === '__schema') return schema;
    const argument = given?.[0]?.value;
    return argument && schema.getType(String(valueFromASTUntyped(argument, variables)));
  }

  select(operation.selectionSet, undefined, undefined);
  return size;
}
