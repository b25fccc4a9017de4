import { createHash } from 'node:crypto';
import { JsonNumber } from '../../types/json/number.ts';
import { toBase64 } from '../../types/scalars/bytes.ts';

/** An array starts with a tag, which says what the rest of it is. */
type Tagged = null | boolean | number | string | readonly Tagged[];

/** Text for a canonical value, or for Maps of them, that no other value has. It throws for a file. */
export function encode(value: unknown): string {
  return JSON.stringify(tagged(value));
}

/** The inverse of `encode`. */
export function decode(text: string): unknown {
  return untagged(JSON.parse(text));
}

export function digest(text: string | Uint8Array): string {
  return createHash('sha256').update(text).digest('base64url');
}

function tagged(value: unknown): Tagged {
  if (value === null || typeof value === 'boolean' || typeof value === 'string') return value;
  if (value === undefined) return ['undefined'];
  if (typeof value === 'bigint') return ['bigint', String(value)];
  if (typeof value === 'number') {
    if (Object.is(value, -0)) return ['number', '-0'];
    return Number.isFinite(value) ? value : ['number', String(value)];
  }
  if (Array.isArray(value)) return ['list', ...value.map(tagged)];
  if (value instanceof Map) return ['map', tagged([...value])];
  if (value instanceof JsonNumber) return ['exact', value.text];
  if (value instanceof Uint8Array) return ['bytes', toBase64(value)];
  const prototype = Object.getPrototypeOf(value);
  // A plain object, or an input object, whose prototype is an empty one.
  if (prototype === null || Object.getPrototypeOf(prototype) === null) {
    return ['object', tagged(Object.entries(value))];
  }
  throw new TypeError('This value has no text, and so cannot be cached.');
}

function untagged(value: Tagged): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const [tag, ...parts] = value;
  if (tag === 'list') return parts.map(untagged);
  const part = untagged(parts[0] ?? null);
  switch (tag) {
    case 'bigint':
      return BigInt(part as string);
    case 'number':
      return Number(part);
    case 'exact':
      return new JsonNumber(part as string);
    case 'bytes':
      return new Uint8Array(Buffer.from(part as string, 'base64'));
    case 'map':
      return new Map(part as [unknown, unknown][]);
    case 'object':
      return Object.fromEntries(part as [string, unknown][]);
    default:
      return undefined;
  }
}
