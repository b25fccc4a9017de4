// How a GraphQL type lies on the wire. Old clients rely on all of it, so none of it may change.
import {
  type GraphQLNamedType,
  type GraphQLOutputType,
  type GraphQLScalarType,
  getNullableType,
  isListType,
  isNonNullType,
  isSpecifiedScalarType,
} from 'graphql';
import { remembered } from '../../types/remembered.ts';
import { builtInScalars } from '../../types/scalars/built-in.ts';

export const ROOT = { query: 1, mutation: 2, errors: 3 };
export const ERROR = { message: 1, path: 2, code: 3, extensions: 4 };
export const STEP = { key: 1, index: 2 };
export const CUSTOM = { text: 1, json: 2 };
/** The one field of the message that stands for a list, or for an item that may be null. */
export const WRAPPED = 1;
/** In each object's message. It is the last before the range that Protocol Buffers reserves. */
export const ALIASES = 18_999;

export type ScalarLayout = 'bool' | 'int32' | 'double' | 'string' | 'bytes' | 'json' | 'custom';

const layouts: Readonly<Record<string, ScalarLayout>> = {
  Boolean: 'bool',
  Int: 'int32',
  Float: 'double',
  Bytes: 'bytes',
  JSON: 'json',
};
const builtIn = new Set(Object.values(builtInScalars).map(({ graphql }) => graphql));

/** A BigInt is a string, as a Decimal is, because a sum of them may pass 64 bits. */
export function scalarLayout(type: GraphQLScalarType): ScalarLayout {
  if (!builtIn.has(type) && !isSpecifiedScalarType(type)) return 'custom';
  return layouts[type.name] ?? 'string';
}

/** One occurrence of a field: a value of a named type, or a message around what is not. */
export type Cell =
  | { readonly kind: 'named'; readonly type: GraphQLNamedType }
  | { readonly kind: 'list' | 'nullable'; readonly layout: FieldLayout };

/** A field of a message. A null leaves it unset. */
export interface FieldLayout {
  readonly repeated: boolean;
  readonly cell: Cell;
}

const fieldLayouts = new WeakMap<GraphQLOutputType, FieldLayout>();

/** `repeated` can be neither null nor nested, and its items cannot be null: those get a message. */
export function fieldLayoutOf(type: GraphQLOutputType): FieldLayout {
  return remembered(fieldLayouts, type, () =>
    isNonNullType(type) && isListType(type.ofType)
      ? itemsOf(type.ofType.ofType)
      : { repeated: false, cell: cellOf(type) },
  );
}

function cellOf(type: GraphQLOutputType): Cell {
  const inner = getNullableType(type);
  return isListType(inner)
    ? { kind: 'list', layout: itemsOf(inner.ofType) }
    : { kind: 'named', type: inner as GraphQLNamedType };
}

function itemsOf(item: GraphQLOutputType): FieldLayout {
  const cell: Cell = isNonNullType(item)
    ? cellOf(item)
    : { kind: 'nullable', layout: fieldLayoutOf(item) };
  return { repeated: true, cell };
}
