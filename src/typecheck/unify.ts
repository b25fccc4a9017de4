import { widen } from '../expr/operators/numeric.ts';
import { remembered } from '../types/remembered.ts';
import { t } from '../types/t.ts';
import type { Base, EnumType, ListType, RecordType, ScalarType, Type } from '../types/type.ts';
import { isScalarOrEnum, listOf, optionalOf, required } from '../types/type.ts';
import { fieldType, present, sameType } from './assignable.ts';

/**
 * The types of literals that may yet take another. They differ from the plain scalars by identity
 * alone, and `firm` keeps them out of every checked expression.
 */
export const loose = {
  int: { ...t.int },
  float: { ...t.float },
  bigInt: { ...t.bigInt },
  string: { ...t.string },
  boolean: { ...t.boolean },
  dateTime: { ...t.dateTime },
  bytes: { ...t.bytes },
} satisfies Partial<Record<Base, ScalarType>>;

const textual = ['date', 'time', 'dateTime', 'localDateTime', 'interval', 'uuid'] as const;

/** What else a literal of each loose type can be a value of. */
const readings = new Map<Type, readonly (Base | 'enum')[]>([
  [loose.int, ['float', 'bigInt', 'decimal', 'json']],
  [loose.float, ['decimal', 'json']],
  [loose.bigInt, ['decimal']],
  [loose.string, [...textual, 'decimal', 'bigInt', 'enum', 'json']],
  [loose.boolean, ['json']],
  [loose.dateTime, []],
  [loose.bytes, []],
]);

const firmRecords = new WeakMap<RecordType, RecordType>();

/** The type that a value has if nothing else is expected of it: the same object, if it is firm. */
export function firm(type: Type): Type {
  if (type.kind === 'scalar') return readings.has(type) ? t[type.base] : type;
  if (type.kind === 'optional' || type.kind === 'list') {
    const of = firm(type.of);
    return of === type.of ? type : { kind: type.kind, of };
  }
  if (type.kind !== 'record' || type.name !== undefined) return type;
  return remembered(firmRecords, type, (): RecordType => {
    const fields = Object.entries(type.fields).map(([name, of]) => [name, firm(of)] as const);
    const same = fields.every(([name, of]) => of === type.fields[name]);
    return same ? type : { kind: 'record', fields: Object.fromEntries(fields) };
  });
}

/** The least type that holds the values of both, once numbers are widened and literals read. */
export function unify(a: Type, b: Type): Type | undefined {
  if (a === b || b.kind === 'never') return a;
  if (a.kind === 'never') return b;
  if (a.kind === 'optional' || b.kind === 'optional') {
    const of = unify(required(a), required(b));
    return of && optionalOf(of);
  }
  if (a.kind === 'list' && b.kind === 'list') {
    const of = unify(a.of, b.of);
    return of && listOf(of);
  }
  if (a.kind === 'node' && b.kind === 'node') {
    const names = [...new Set([...a.names, ...b.names])];
    return { kind: 'node', names, guarded: a.guarded || b.guarded };
  }
  if (a.kind === 'record' && b.kind === 'record') return unifyRecords(a, b);
  if (isScalarOrEnum(a) && isScalarOrEnum(b)) return unifyLeaves(a, b);
  return sameType(a, b) ? a : undefined;
}

function unifyLeaves(a: ScalarType | EnumType, b: ScalarType | EnumType): Type | undefined {
  if (canBeRead(a, b)) return b;
  if (canBeRead(b, a)) return a;
  if (sameType(a, b)) return a;
  if (a.kind === 'enum' || b.kind === 'enum') return undefined;
  if (a.base === b.base) return t[a.base];
  const base = widen(a.base, b.base);
  if (!base) return undefined;
  // 1.5 beside an Int is a Float, but the pair can still become Decimals.
  const wider = base === a.base ? a : b;
  return readings.has(wider) ? wider : t[base];
}

function canBeRead(literal: ScalarType | EnumType, as: ScalarType | EnumType): boolean {
  const bases = readings.get(literal);
  if (!bases || literal.kind === 'enum') return false;
  return as.kind === 'enum'
    ? bases.includes('enum')
    : as.base === literal.base || bases.includes(as.base);
}

function unifyRecords(a: RecordType, b: RecordType): Type | undefined {
  // An input object may hold itself, so two of them are never compared by their fields.
  if (a.input && b.input) return undefined;
  if (Object.keys(a.fields).length !== Object.keys(b.fields).length) return undefined;
  const fields: [string, Type][] = [];
  for (const [name, type] of Object.entries(a.fields)) {
    const other = fieldType(b.fields, name);
    const both = other && unify(type, other);
    if (!both) return undefined;
    fields.push([name, both]);
  }
  const [named, other] = a.name === undefined ? [b, a] : [a, b];
  const keepsName =
    named.name !== undefined &&
    (other.name ?? named.name) === named.name &&
    fields.every(([name, type]) => sameType(type, named.fields[name] ?? type));
  return keepsName ? named : { kind: 'record', fields: Object.fromEntries(fields) };
}

/** A list of such values. It drops hidden nodes, so its items are not guarded. */
export function listHolding(item: Type): ListType {
  return listOf(item.kind === 'node' ? present(item) : item);
}

/** What may be put in a list of this type, which may be optional. */
export function itemFor(list: Type): Type {
  const inner = required(list);
  const item = inner.kind === 'list' ? inner.of : inner;
  return item.kind === 'node' ? { ...item, guarded: true } : item;
}

/** What is inside all the optionals and lists. */
export function coreOf(type: Type): Type {
  return type.kind === 'optional' || type.kind === 'list' ? coreOf(type.of) : type;
}

/** The same optionals and lists around another core. */
export function withCore(type: Type, core: Type): Type {
  if (type.kind === 'optional') return optionalOf(withCore(type.of, core));
  return type.kind === 'list' ? listHolding(withCore(type.of, core)) : core;
}
