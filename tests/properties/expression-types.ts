// A type is written as text: `?` for optional, `*` for list, then a name or a table. What `groupBy`,
// `positions` and `walk` give are `group(key,item)`, `place(item)` and `step(table)`.
import { t } from 'bilevel';
import { isoOf } from './expression-calendar.ts';

// biome-ignore lint/suspicious/noExplicitAny: random expressions have no static type.
export type Any = any;

/** Listed out of alphabetical order, and stored in a third one. */
export const LEVELS = ['LOW', 'MID', 'HIGH'];
export const storedLevels = { LOW: 'z', MID: 'a', HIGH: 'm' };

/** The oracle holds each as seconds. A span is an Interval with no months. */
export const TIMES = ['instant', 'date', 'clock', 'span'];
export const SCALARS = ['int', 'str', 'bool', 'enum', 'int', 'str', 'bool', 'enum', ...TIMES];

const scalars: Record<string, Any> = {
  ...{ int: t.int, str: t.string, bool: t.boolean, enum: t.enum('Level', storedLevels) },
  ...{ zone: t.string, instant: t.dateTime, date: t.date, clock: t.localDateTime },
  span: t.interval,
};

/** The last two can be keys. */
const records: Record<string, Record<string, string>> = {
  rec: { n: 'int', s: '?str', xs: '*int' },
  event: { at: 'instant', what: 'str' },
  pair: { p: '?int', q: 'str' },
  nest: { level: '?enum', pair: 'pair' },
};
export const RECORDS = Object.keys(records);

export const optional = (type: string) => (type[0] === '?' ? type : `?${type}`);

export const isScalar = (type: string) => type.replace(/^\?/, '') in scalars;

/** Undefined for a type that is no record. */
export function fieldsOf(type: string): Record<string, string> | undefined {
  const [, kind, inner] = type.match(/^(\w+)\((.*)\)$/) ?? [];
  if (kind === 'step') return { row: inner, depth: 'int' };
  if (kind === 'group') {
    const [key] = inner.split(',');
    return { key, items: `*${inner.slice(key.length + 1)}` };
  }
  if (kind !== 'place') return records[type];
  const one = optional(inner);
  return { item: inner, index: 'int', previous: one, next: one, soFar: `*${inner}` };
}

export const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

const known: Record<string, Any> = { ...scalars };

/** For a type with no row in it. */
export function typeOf(type: string): Any {
  if (type[0] === '?') return t.optional(typeOf(type.slice(1)));
  if (type[0] === '*') return t.list(typeOf(type.slice(1)));
  known[type] ??= t.record(mapValues(records[type], typeOf), { name: type.toUpperCase() });
  return known[type];
}

/** From the oracle's value to the library's. */
export function inCode(type: string, value): Any {
  if (value === null) return null;
  if (type[0] === '?') return inCode(type.slice(1), value);
  if (type[0] === '*') return value.map((item) => inCode(type.slice(1), item));
  if (records[type]) return mapValues(records[type], (own, name) => inCode(own, value[name]));
  if (type === 'span') return `PT${value}S`;
  if (!TIMES.includes(type)) return value;
  return type === 'date' ? isoOf(value).slice(0, 10) : isoOf(value) + (type === 'clock' ? '' : 'Z');
}

/** The order of scalars and of keys. Null is the greatest, and text goes by code point. */
export function compare(type: string, a, b): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  const own = type.replace(/^\?/, '');
  if (records[own]) {
    const orders = Object.entries(records[own]).map(([name, of]) => compare(of, a[name], b[name]));
    return orders.find((order) => order !== 0) ?? 0;
  }
  if (own === 'enum') return LEVELS.indexOf(a) - LEVELS.indexOf(b);
  return typeof a === 'string' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : a - b;
}
