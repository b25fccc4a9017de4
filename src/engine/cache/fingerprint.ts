import { createHash } from 'node:crypto';
import { isScalarType } from 'graphql';
import type { Declarations } from '../../high/declare/declarations.ts';

/** Raise it when what an entry holds, or what an expression gives, changes between releases. */
const FORMAT = 2;

/**
 * Text that changes whenever a graph's tables, expressions or rules do, and is the same in every
 * process. Of a function it knows only the source text.
 */
export function fingerprintOf(graph: Declarations): string {
  const hash = createHash('sha256').update(`${FORMAT}`);
  // An object stands for its place in this queue, so sharing and cycles cost nothing.
  const places = new Map<object, number>([[{ ...graph, mutations: [], generated: [] }, 0]]);
  const textOf = (value: unknown): string => {
    if (typeof value !== 'object' || value === null) return `${typeof value} ${String(value)}`;
    if (!places.has(value)) places.set(value, places.size);
    return `#${places.get(value)}`;
  };
  for (const object of places.keys()) hash.update(JSON.stringify(partsOf(object).map(textOf)));
  return hash.digest('base64url');
}

function partsOf(object: object): unknown[] {
  if (isScalarType(object)) return [object.name, object.serialize];
  if (object instanceof Date) return [object.getTime()];
  if (object instanceof RegExp) return [String(object)];
  if (object instanceof Map || object instanceof Set) return [...object.entries()].flat();
  return Object.entries(object).flat();
}
