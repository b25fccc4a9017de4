import { perType } from './containers.ts';
import { stringifySorted } from './json/stringify.ts';
import { printType } from './print.ts';
import { toBase64 } from './scalars/bytes.ts';
import { codecOf } from './scalars/index.ts';
import { numberOf } from './scalars/upload.ts';
import { type Base, required, type Type } from './type.ts';

type Key = string | number | boolean | null;

/** Whether the type's values, nulls aside, can be compared: enums, and all scalars but JSON. */
export function isOrdered(type: Type): boolean {
  const present = required(type);
  if (present.kind === 'scalar') return codecOf(present.base).compare !== undefined;
  return present.kind === 'enum';
}

/** Orders non-null values as PostgreSQL does: text by code point, enums as listed, NaN last. */
export function comparator(type: Type): (a: unknown, b: unknown) => number {
  const present = required(type);
  if (present.kind === 'enum') {
    const places = new Map<unknown, number>(present.values.map(({ name }, index) => [name, index]));
    return (a, b) => (places.get(a) ?? places.size) - (places.get(b) ?? places.size);
  }
  // No value has this type, so there is never a pair to order.
  if (present.kind === 'never') return () => 0;
  const compare = present.kind === 'scalar' ? codecOf(present.base).compare : undefined;
  if (!compare) throw new TypeError(`Values of ${printType(type)} have no order.`);
  return compare;
}

/**
 * A key for a Map, the same only for the same canonical value. That is finer than equality: the
 * Decimals `1.0` and `1.00` are equal, but are not the same.
 */
export const identity: (type: Type) => (value: unknown) => Key = perType((type) => {
  switch (type.kind) {
    case 'scalar':
      return scalarIdentity(type.base);
    case 'enum':
    case 'never':
      return itself;
    case 'optional': {
      const present = identity(type.of);
      return (value: unknown) => (value === null || value === undefined ? null : present(value));
    }
    case 'list': {
      const item = identity(type.of);
      return (value: unknown) => joinKeys((value as unknown[]).map(item));
    }
    case 'record':
      // The fields are looked up late, as a record may hold itself.
      return (value: unknown) =>
        joinKeys(
          Object.entries(type.fields).map(([name, of]) =>
            identity(of)((value as Record<string, unknown>)[name]),
          ),
        );
    default:
      throw new TypeError(`Values of ${printType(type)} are not plain data, and have no identity.`);
  }
});

function itself(value: unknown): Key {
  return value as Key;
}

/** A length marks the end of a string. Escaping would double in size at each level of nesting. */
function joinKeys(keys: readonly Key[]): string {
  return keys.map((key) => (typeof key === 'string' ? `${key.length}:${key}` : `${key}`)).join(',');
}

function scalarIdentity(base: Base): (value: unknown) => Key {
  switch (base) {
    case 'float':
      // A Map takes -0 for 0, and `===` does not take NaN for itself.
      return (value) =>
        Object.is(value, -0) ? '-0' : Number.isNaN(value) ? 'NaN' : (value as number);
    case 'bigInt':
      return String;
    case 'bytes':
      return (value) => toBase64(value as Uint8Array);
    case 'json':
      return stringifySorted;
    case 'upload':
      return (value) => numberOf(value as File);
    default:
      return itself;
  }
}
