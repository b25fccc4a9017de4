import { GraphQLError } from 'graphql';
import { perType } from './containers.ts';
import { type JsonBytes, type Literal, literal } from './json/bytes.ts';
import { stringifyJson } from './json/stringify.ts';
import { builtInScalars } from './scalars/built-in.ts';
import { isFiniteDecimal } from './scalars/decimal.ts';
import { idPrinter, isId } from './scalars/id.ts';
import type { EnumType, ScalarType, Type } from './type.ts';

type Write = (out: JsonBytes, value: unknown) => void;

const TRUE = literal('true');
const FALSE = literal('false');

/**
 * From a non-null canonical value to what the GraphQL type's `serialize` takes. Only an ID changes:
 * graphql-js's own `ID` knows nothing of the key's type.
 */
export function serializer(type: ScalarType | EnumType): (value: unknown) => unknown {
  return type.kind === 'scalar' && isId(type) ? idPrinter(type.base) : (value) => value;
}

/** Whether a response shows its values as its base's own scalar does. */
export function isBuiltIn(type: ScalarType): boolean {
  return type.graphql === builtInScalars[type.base].graphql;
}

/** Writes the response's JSON for a non-null canonical value. It throws what `serialize` would. */
export const jsonWriter: (type: ScalarType | EnumType) => Write = perType((type: Type) =>
  type.kind === 'enum' ? enumWriter(type) : scalarWriter(type as ScalarType),
);

function scalarWriter(type: ScalarType): Write {
  if (isId(type)) {
    const print = idPrinter(type.base);
    return (out, key) => out.string(print(key));
  }
  const general = generalWriter(type);
  if (!isBuiltIn(type)) return general;
  switch (type.base) {
    case 'int':
      return (out, value) =>
        typeof value === 'number' && (value | 0) === value
          ? out.integer(value)
          : general(out, value);
    case 'float':
      return (out, value) => (Number.isFinite(value) ? out.text(`${value}`) : general(out, value));
    case 'boolean':
      return (out, value) =>
        typeof value === 'boolean' ? out.literal(value ? TRUE : FALSE) : general(out, value);
    case 'bigInt':
      return (out, value) =>
        typeof value === 'bigint' ? out.string(`${value}`) : general(out, value);
    case 'decimal':
      return (out, value) =>
        typeof value === 'string' && isFiniteDecimal(value)
          ? out.string(value)
          : general(out, value);
    case 'bytes':
    case 'json':
      return general;
    default:
      // Strings, and the canonical text of dates, times, intervals and UUIDs.
      return (out, value) => (typeof value === 'string' ? out.string(value) : general(out, value));
  }
}

function generalWriter({ name, graphql }: ScalarType): Write {
  return (out, value) => {
    const result = graphql.serialize(value);
    if (result === null || result === undefined) {
      throw new Error(`${name}.serialize returned ${result}. It must return a value, or throw.`);
    }
    out.text(stringifyJson(result));
  };
}

function enumWriter(type: EnumType): Write {
  const texts = new Map<unknown, Literal>(
    type.values.map(({ name }) => [name, literal(`"${name}"`)]),
  );
  return (out, value) => {
    const text = texts.get(value);
    if (!text) {
      throw new GraphQLError(`Enum "${type.name}" cannot represent value: ${stringifyJson(value)}`);
    }
    out.literal(text);
  };
}
