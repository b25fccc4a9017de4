import {
  type Convert,
  convertList,
  convertOptional,
  convertRecord,
  perType,
} from './containers.ts';
import { JsonNumber } from './json/number.ts';
import { printType } from './print.ts';
import { toBase64 } from './scalars/bytes.ts';
import { withEra } from './scalars/calendar-text.ts';
import { isFiniteDecimal } from './scalars/decimal.ts';
import { codecOf } from './scalars/index.ts';
import { type Base, type EnumType, required, type Type } from './type.ts';
import { refuse } from './value-error.ts';

const DAY =
  '(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)';
const LEAP_YEAR =
  '\\d{0,3}(?:\\d\\d(?:0[48]|[2468][048]|[13579][26])|(?:[02468][048]|[13579][26])00)';
const DATE = `(?!0+-)(?:\\d{4,7}-${DAY}|${LEAP_YEAR}-02-29|\\d{4}-02-29(?=.* BC))`;
const TIME = '(?:(?:[01]\\d|2[0-3]):[0-5]\\d(?::[0-5]\\d(?:[.]\\d{1,9})?)?|24:00:00)';
const ZONE = '(?:Z|[+-](?:0\\d|1[0-5])(?:[0-5]\\d|(?::[0-5]\\d){0,2}))';
const amounts = (letters: string): string =>
  Array.from(letters, (letter) => `(?:-?\\d{1,10}${letter})?`).join('');

/**
 * The strings that stand for a value of a base inside a document. SQL tests a string with the same
 * pattern before it casts it, so both sides read the same values, and a bad one raises no error.
 */
export const documentPatterns = {
  bigInt: '-?\\d+',
  decimal: '-?\\d+(?:[.]\\d+)?|NaN|-?Infinity',
  date: `${DATE}(?: BC)?|-?infinity`,
  time: TIME,
  dateTime: `${DATE}[T ]${TIME}${ZONE}(?: BC)?|-?infinity`,
  localDateTime: `${DATE}[T ]${TIME}(?: BC)?|-?infinity`,
  interval: `P(?=.)${amounts('YMWD')}(?:T(?=.)${amounts('HM')}(?:-?\\d{1,10}(?:[.]\\d+)?S)?)?`,
  uuid: '[0-9a-fA-F]{8}(?:-?[0-9a-fA-F]{4}){3}-?[0-9a-fA-F]{12}',
  bytes: '(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?',
} as const satisfies Partial<Record<Base, string>>;

/** Whether SQL holds the type as JSON of a known shape: a record, or a list of more than leaves. */
export function isDocument(type: Type): boolean {
  const present = required(type);
  if (present.kind !== 'list') return present.kind === 'record';
  const { kind } = required(present.of);
  return kind === 'record' || kind === 'list';
}

/** From an enum's stored value, as text or as itself, to its name. */
export function enumReader(type: EnumType): Convert {
  const names = new Map(type.values.map(({ name, stored }) => [String(stored), name]));
  const expected = `a stored value of the enum ${type.name}`;
  return (value) => {
    if (typeof value !== 'string' && typeof value !== 'number') return refuse(expected, value);
    return names.get(String(value)) ?? refuse(expected, value, 'the enum has no name for it');
  };
}

/** From a document, as `parseJsonVerbatim` gives it, to the canonical value. */
export const documentReader: (type: Type) => Convert = perType((type) => {
  if (type.kind === 'scalar') return scalarReader(type.base);
  return type.kind === 'enum' ? enumReader(type) : container(type, documentReader);
});

/** From a canonical value to its document, for `stringifyJson`. */
export const documentWriter: (type: Type) => Convert = perType((type) => {
  if (type.kind === 'scalar') return scalarWriter(type.base);
  return type.kind === 'enum' ? enumWriter(type) : container(type, documentWriter);
});

/** From an enum's name to its stored value. */
export function enumWriter(type: EnumType): Convert {
  const stored = new Map<unknown, unknown>(type.values.map(({ name, stored }) => [name, stored]));
  return (name) => stored.get(name) ?? refuse(`a name of the enum ${type.name}`, name);
}

function container(type: Type, compile: (type: Type) => Convert): Convert {
  if (type.kind === 'optional') return convertOptional(compile(type.of));
  if (type.kind === 'list') return convertList(type, compile(type.of));
  if (type.kind === 'record') return convertRecord(type, compile);
  if (type.kind === 'never') return (value) => refuse('no value', value);
  throw new TypeError(`A JSON document cannot hold ${printType(type)}.`);
}

function scalarReader(base: Base): Convert {
  const { accept } = codecOf(base);
  switch (base) {
    case 'boolean':
    case 'int':
    case 'string':
    case 'json':
      return accept;
    case 'upload':
      throw new TypeError('A JSON document cannot hold an Upload.');
    case 'float':
      return (value) =>
        typeof value === 'string' && /^(?:NaN|-?Infinity)$/.test(value)
          ? Number(value)
          : accept(value);
    default: {
      const pattern = new RegExp(`^(?:${documentPatterns[base]})$`);
      return (value) => {
        const canonical = accept(value);
        if (typeof value !== 'string' || pattern.test(value)) return canonical;
        return refuse(`a ${base} in its standard form`, value, 'a document allows no other form');
      };
    }
  }
}

function scalarWriter(base: Base): Convert {
  switch (base) {
    case 'float':
      return (value) => (Number.isFinite(value) ? value : String(value));
    case 'decimal':
      return (value) => (isFiniteDecimal(String(value)) ? new JsonNumber(String(value)) : value);
    case 'bytes':
      return (value) => toBase64(value as Uint8Array);
    case 'date':
    case 'dateTime':
    case 'localDateTime':
      return (value) => withEra(value as string);
    default:
      return (value) => value;
  }
}
