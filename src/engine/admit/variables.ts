import {
  type GraphQLSchema,
  type GraphQLType,
  getNullableType,
  isInputObjectType,
  isListType,
  typeFromAST,
} from 'graphql';
import {
  coerceVariables,
  NO_VARIABLES,
  type Variables,
} from '../../high/schema/graphql-versions.ts';
import { JsonNumber } from '../../types/json/number.ts';
import { type Operation, Refused, refuse } from './documents.ts';

type Values = Readonly<Record<string, unknown>>;

export function readVariables(
  schema: GraphQLSchema,
  { subject: { operation }, quickVariables }: Operation,
  given: Values | null | undefined,
): Variables | Refused {
  if (
    given !== null &&
    given !== undefined &&
    (typeof given !== 'object' || Array.isArray(given))
  ) {
    return refuse('The variables must be an object, with a value for each name.');
  }
  const { variableDefinitions } = operation;
  if (!variableDefinitions?.length) return NO_VARIABLES;
  const coerced = given && quickVariables?.(given);
  if (coerced) return { coerced, native: coerced, given };
  try {
    let values = given ?? {};
    for (const { variable, type } of variableDefinitions) {
      const name = variable.name.value;
      const value = values[name];
      if (typeof value !== 'object' || value === null || !Object.hasOwn(values, name)) continue;
      values = { ...values, [name]: coercible(value, typeFromAST(schema, type)) };
    }
    const result = coerceVariables(schema, operation, values);
    if (!('errors' in result)) return result;
    // Newer versions of graphql-js hand back what they catch.
    const overflow = result.errors.find((error) => error instanceof RangeError);
    if (overflow) throw overflow;
    return new Refused(result.errors);
  } catch (error) {
    if (error instanceof RangeError) return refuse('The variables are nested too deeply.');
    throw error;
  }
}

/**
 * The value as graphql-js needs it. Its own scalars know nothing of the numbers that the JSON reader
 * keeps exact, and it would take what an object inherits, such as `constructor`, for a given field.
 */
function coercible(value: unknown, declared: GraphQLType | undefined): unknown {
  if (typeof value !== 'object' || value === null || !declared) return value;
  const type = getNullableType(declared);
  if (isListType(type)) {
    const convert = (item: unknown): unknown => coercible(item, type.ofType);
    return Array.isArray(value) ? value.map(convert) : convert(value);
  }
  if (value instanceof JsonNumber) {
    if (type.name === 'ID' && /^-?\d+$/.test(value.text)) return value.text;
    return ['Int', 'Float', 'String', 'Boolean', 'ID'].includes(type.name) ? Number(value) : value;
  }
  if (!isInputObjectType(type) || Array.isArray(value)) return value;
  const fields = type.getFields();
  const object: Record<string, unknown> = Object.create(null);
  for (const [name, own] of Object.entries(value))
    object[name] = coercible(own, fields[name]?.type);
  return object;
}
