import {
  GraphQLFloat,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  isEnumType,
  isScalarType,
} from 'graphql';
import type { GraphQLResponse } from '../../engine/request/request.ts';
import { parseJson } from '../../types/json/parse.ts';
import { builtInScalars } from '../../types/scalars/built-in.ts';
import type { Results, Spellings } from '../format.ts';
import { type Shape, shapeReader } from '../result-shape.ts';
import { writeValue } from './write.ts';

const { bigInt, dateTime, decimal, uuid } = builtInScalars;

/** The scalars that EDN has a form for, each from the text of its JSON value. */
const scalars = new Map<GraphQLNamedType, (text: string) => string>([
  [GraphQLFloat, (text) => (/[.eE]/.test(text) ? text : `${text}.0`)],
  [bigInt.graphql, (text) => `${text}N`],
  [decimal.graphql, (text) => `${text}M`],
  [uuid.graphql, (text) => `#uuid "${text}"`],
  // RFC 3339 has no infinity, and no year outside 0000 to 9999.
  [dateTime.graphql, (text) => (/^\d{4}-/.test(text) ? `#inst "${text}"` : `"${text}"`)],
]);

export function ednResults(schema: GraphQLSchema): Results {
  const shapeOf = shapeReader(schema);
  return {
    contentType: 'application/edn; charset=utf-8',
    write(json, asked) {
      const members = Object.entries(parseJson(json) as GraphQLResponse).map(([key, value]) => {
        if (key !== 'data' || value === null) return `:${key} ${writeValue(value, true)}`;
        const { root, shape } = shapeOf(asked);
        return `:data ${writeResult(value, root, shape, asked?.spellings)}`;
      });
      return `{${members.join(' ')}}`;
    },
  };
}

function writeResult(
  value: unknown,
  type: GraphQLNamedType,
  shape: Shape,
  spellings: Spellings | undefined,
): string {
  if (value === null) return 'nil';
  const special = scalars.get(type);
  if (isScalarType(type) && !special) return writeValue(value, false);
  if (Array.isArray(value)) {
    return `[${value.map((item) => writeResult(item, type, shape, spellings)).join(' ')}]`;
  }
  if (special) return special(String(value));
  if (isEnumType(type)) return `:${value}`;
  const members = Object.entries(value as object).map(([key, own]) => {
    const entry = shape.entry(key);
    const spelling = spellings?.get(key);
    const text = writeResult(own, getNamedType(entry.type), entry.shape, spelling?.inner);
    return `:${spelling?.written ?? key} ${text}`;
  });
  return `{${members.join(' ')}}`;
}
