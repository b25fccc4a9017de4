import { GraphQLError } from 'graphql';
import { stringifyJson } from './json/stringify.ts';
import { builtInScalars } from './scalars/built-in.ts';
import { isFiniteDecimal } from './scalars/decimal.ts';
import { idPrinter, isId } from './scalars/id.ts';
import type { EnumType, ScalarType } from './type.ts';

type Write = (value: unknown) => string;

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what JSON must escape
const NEEDS_ESCAPE = /["\\\u0000-\u001f\ud800-\udfff]/;

function quote(text: string): string {
  return NEEDS_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`;
}

/**
 * From a non-null canonical value to what the GraphQL type's `serialize` takes. Only an ID changes:
 * graphql-js's own `ID` knows nothing of the key's type.
 */
export function serializer(type: ScalarType | EnumType): (value: unknown) => unknown {
  return type.kind === 'scalar' && isId(type) ? idPrinter(type.base) : (value) => value;
}

/** The response's JSON text for a non-null canonical value. It throws what `serialize` would. */
export function jsonWriter(type: ScalarType | EnumType): (value: unknown) => string {
  if (type.kind === 'enum') return enumWriter(type);
  if (isId(type)) {
    const print = idPrinter(type.base);
    return type.base === 'int' ? (key) => `"${key}"` : (key) => quote(print(key));
  }
  const general = generalWriter(type);
  if (type.graphql !== builtInScalars[type.base].graphql) return general;
  switch (type.base) {
    case 'int':
      return (value) =>
        typeof value === 'number' && (value | 0) === value ? `${value}` : general(value);
    case 'float':
      return (value) => (Number.isFinite(value) ? `${value}` : general(value));
    case 'boolean':
      return (value) => (value === true ? 'true' : value === false ? 'false' : general(value));
    case 'string':
      return (value) => (typeof value === 'string' ? quote(value) : general(value));
    case 'bigInt':
      return (value) => (typeof value === 'bigint' ? `"${value}"` : general(value));
    case 'decimal':
      return (value) =>
        typeof value === 'string' && isFiniteDecimal(value) ? `"${value}"` : general(value);
    case 'bytes':
    case 'json':
      return general;
    default:
      // The canonical text of dates, times, intervals and UUIDs has nothing to escape.
      return (value) => (typeof value === 'string' ? `"${value}"` : general(value));
  }
}

function generalWriter({ name, graphql }: ScalarType): Write {
  return (value) => {
    const result = graphql.serialize(value);
    if (result === null || result === undefined) {
      throw new Error(`${name}.serialize returned ${result}. It must return a value, or throw.`);
    }
    return stringifyJson(result);
  };
}

function enumWriter(type: EnumType): Write {
  const texts = new Map<unknown, string>(type.values.map(({ name }) => [name, `"${name}"`]));
  return (value) => {
    const text = texts.get(value);
    if (text !== undefined) return text;
    throw new GraphQLError(`Enum "${type.name}" cannot represent value: ${stringifyJson(value)}`);
  };
}
