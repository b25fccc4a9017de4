// graphql-js works out an input's type anew for each request. These are made once for an operation,
// and take the plain cases. They give undefined for any other, and for an error: graphql-js has those.
import {
  type GraphQLInputType,
  type GraphQLScalarType,
  type GraphQLSchema,
  getNullableType,
  isInputObjectType,
  isSpecifiedScalarType,
  Kind,
  type OperationDefinitionNode,
  type ValueNode,
  versionInfo,
} from 'graphql';

type Values = Readonly<Record<string, unknown>>;
type Quick<Result> = (values: Values) => Result | undefined;

/** Its objects inherit nothing, and are faster than those that have no prototype. */
const NOTHING: object = Object.freeze(Object.create(null));

/** For an operation whose variables are all GraphQL's own scalars, with no defaults. */
export function quickVariables(
  schema: GraphQLSchema,
  { variableDefinitions = [] }: OperationDefinitionNode,
): Quick<Values> | undefined {
  // Later versions want to be told where each value came from.
  if (versionInfo.major > 16) return undefined;
  const variables: { name: string; isRequired: boolean; type: GraphQLScalarType }[] = [];
  for (const { variable, type: node, defaultValue } of variableDefinitions) {
    const isRequired = node.kind === Kind.NON_NULL_TYPE;
    const named = isRequired ? node.type : node;
    const type = named.kind === Kind.NAMED_TYPE ? schema.getType(named.name.value) : undefined;
    if (defaultValue || !type || !isSpecifiedScalarType(type)) return undefined;
    variables.push({ name: variable.name.value, isRequired, type: type as GraphQLScalarType });
  }
  return (given) => {
    const coerced: Record<string, unknown> = Object.create(NOTHING);
    for (const { name, isRequired, type } of variables) {
      if (!Object.hasOwn(given, name)) {
        if (isRequired) return undefined;
        continue;
      }
      const value = given[name];
      if (value === undefined || (typeof value === 'object' && (value || isRequired))) return;
      try {
        coerced[name] = value === null ? null : type.parseValue(value);
      } catch {
        return undefined;
      }
    }
    return coerced;
  };
}

/** For an argument that is a variable, or input objects of variables, while none of them is null. */
export function quickArgument(
  node: ValueNode,
  declared: GraphQLInputType,
): Quick<unknown> | undefined {
  if (node.kind === Kind.VARIABLE) {
    const name = node.name.value;
    return (coerced) => (Object.hasOwn(coerced, name) ? (coerced[name] ?? undefined) : undefined);
  }
  const type = getNullableType(declared);
  if (node.kind !== Kind.OBJECT || !isInputObjectType(type)) return undefined;
  const members: { name: string; read: Quick<unknown> }[] = [];
  for (const field of Object.values(type.getFields())) {
    const own = node.fields.find(({ name }) => name.value === field.name);
    const read = own && quickArgument(own.value, field.type);
    const hasDefault = field.defaultValue !== undefined || 'default' in field;
    if (read) members.push({ name: field.name, read });
    else if (own || hasDefault) return undefined;
  }
  return (coerced) => {
    const object: Record<string, unknown> = Object.create(NOTHING);
    for (const { name, read } of members) {
      const value = read(coerced);
      if (value === undefined) return undefined;
      object[name] = value;
    }
    return object;
  };
}
