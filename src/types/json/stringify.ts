import { JsonNumber } from './number.ts';

/** As `JSON.stringify`, but a `JsonNumber` or a bigint is written with every digit. */
export function stringifyJson(value: unknown): string {
  return write(value, false) ?? 'null';
}

/** As `stringifyJson` with the keys sorted, so that equal values give equal text. */
export function stringifySorted(value: unknown): string {
  return write(value, true) ?? 'null';
}

/** What stands for the value in JSON: the result of its `toJSON`, if it has one. */
export function jsonFormOf(value: unknown): unknown {
  return typeof value === 'object' &&
    value !== null &&
    !(value instanceof JsonNumber) &&
    'toJSON' in value &&
    typeof value.toJSON === 'function'
    ? value.toJSON()
    : value;
}

function write(original: unknown, sorted: boolean): string | undefined {
  const value = jsonFormOf(original);
  if (typeof value === 'bigint' || value instanceof JsonNumber) return value.toString();
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) {
    return `[${Array.from(value, (item) => write(item, sorted) ?? 'null').join(',')}]`;
  }
  const entries = Object.entries(value);
  if (sorted) entries.sort(([a], [b]) => (a < b ? -1 : 1));
  const members: string[] = [];
  for (const [key, item] of entries) {
    const text = write(item, sorted);
    if (text !== undefined) members.push(`${JSON.stringify(key)}:${text}`);
  }
  return `{${members.join(',')}}`;
}
