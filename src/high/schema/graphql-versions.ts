// All that differs between graphql 16 and 17.
import * as graphql from 'graphql';
import {
  type DirectiveNode,
  type FieldNode,
  type GraphQLArgument,
  type GraphQLError,
  type GraphQLField,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getArgumentValues,
  getVariableValues,
  type OperationDefinitionNode,
  versionInfo,
} from 'graphql';

type Values = Readonly<Record<string, unknown>>;

/** An operation's variables. */
export interface Variables {
  readonly coerced: Values;
  /** The same in the form that this version of graphql-js takes. */
  readonly native: unknown;
  /** As the client gave them. Another server's executor keeps them to itself. */
  readonly given: Values | undefined;
}

interface Coercion {
  readonly errors?: readonly GraphQLError[];
  readonly coerced?: Values;
  readonly variableValues?: { readonly coerced: Values };
}

/** The rules for `@defer` that version 17 has among the specification's. Version 16 has none. */
export const DEFER_RULES: readonly unknown[] = ['Label', 'OnRootField', 'OnValidOperations'].map(
  (name) => Reflect.get(graphql, `DeferStreamDirective${name}Rule`),
);

export const NO_VARIABLES: Variables = { coerced: {}, native: undefined, given: {} };

export function coerceVariables(
  schema: GraphQLSchema,
  { variableDefinitions = [] }: OperationDefinitionNode,
  given: Values,
): Variables | { readonly errors: readonly GraphQLError[] } {
  const result: Coercion = getVariableValues(schema, variableDefinitions, given, { maxErrors: 50 });
  if (result.errors) return { errors: result.errors };
  const { variableValues, coerced = variableValues?.coerced ?? {} } = result;
  return { coerced, native: variableValues ?? withoutPrototype(coerced), given };
}

/** Version 16 would find a value for an unset `$constructor` in an ordinary object. */
function withoutPrototype(values: Values): Values {
  return Object.assign(Object.create(null), values);
}

/** The variables that an executor gave to a resolver. Some keep to the form of 16 under 17. */
export function variablesOf({ variableValues }: GraphQLResolveInfo): Variables {
  const isWrapped =
    versionInfo.major >= 17 && 'sources' in variableValues && 'coerced' in variableValues;
  const coerced = (isWrapped ? variableValues.coerced : variableValues) as Values;
  if (versionInfo.major < 17)
    return { coerced, native: withoutPrototype(coerced), given: undefined };
  const native = isWrapped ? variableValues : { sources: {}, coerced };
  return { coerced, native, given: undefined };
}

/** One argument of a field or a directive, as graphql-js coerces it. Undefined if it is absent. */
export function coerceArgument(
  argument: GraphQLArgument,
  node: FieldNode | DirectiveNode,
  { native }: Variables,
): unknown {
  const owner = { args: [argument] } as unknown as GraphQLField<unknown, unknown>;
  const values = getArgumentValues(owner, node, native as never);
  return Object.hasOwn(values, argument.name) ? values[argument.name] : undefined;
}
