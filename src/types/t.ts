import { assertName, assertScalar, assertType, assertTypeName, declaredEntries } from './assert.ts';
import { enumType } from './enum.ts';
import { input } from './input.ts';
import { native } from './native.ts';
import { checkOptionNames } from './options.ts';
import { builtInScalars } from './scalars/built-in.ts';
import { scalar } from './scalars/custom.ts';
import { idOf } from './scalars/id.ts';
import {
  type Base,
  type Documentation,
  type Fields,
  type ListType,
  type OptionalType,
  optionalOf,
  type RecordType,
  type ScalarType,
  type Type,
} from './type.ts';

/** The bases that a key can have. */
export type KeyBase = Exclude<Base, 'boolean' | 'float' | 'json' | 'upload'>;

/** The options of a record. */
export interface RecordOptions extends Documentation {
  /** The name of its GraphQL object type. */
  readonly name?: string | undefined;
}

type Optional<Of extends Type> = Of extends { readonly kind: 'optional' } ? Of : OptionalType<Of>;

const asText: ScalarType<'string'> = { ...builtInScalars.string, isConverted: true };

function id(): ScalarType<'string'>;
function id<B extends KeyBase>(of: ScalarType<B>): ScalarType<B>;
function id(of: ScalarType = builtInScalars.string): ScalarType {
  assertScalar(of, 't.id');
  if (['boolean', 'float', 'json', 'upload'].includes(of.base)) {
    throw new TypeError(`t.id: ${of.name} cannot be a key. Use a type such as t.int or t.uuid.`);
  }
  return idOf(of.base);
}

function optional<Of extends Type>(of: Of): Optional<Of>;
function optional(of: Type): Type {
  assertType(of, 't.optional');
  return optionalOf(of);
}

function list<Of extends Type>(of: Of): ListType<Of> {
  assertType(of, 't.list');
  return { kind: 'list', of };
}

function record<F extends Fields>(fields: F, options: RecordOptions = {}): RecordType<F> {
  checkOptionNames('t.record', options, ['name', 'description', 'directives']);
  const { name, description, directives } = options;
  if (name !== undefined) assertTypeName(name, 't.record');
  const where = name === undefined ? 't.record' : `t.record(${name})`;
  for (const [field, type] of declaredEntries(fields, where)) {
    // A record with no name may stand for columns, whose names GraphQL never sees.
    if (name !== undefined) assertName(field, where);
    assertType(type, `${where}: ${field}`);
  }
  return { kind: 'record', name, fields, description, directives };
}

/**
 * The types of columns, arguments, the context and `define` functions.
 *
 * @example
 * table('track', { id: t.int, name: t.string, composer: t.optional(t.string) }, { key: 'id' });
 */
export const t = {
  /** A whole number, exact to 2^53. GraphQL's `Int` carries 32 bits of it. */
  int: builtInScalars.int,
  /** A double. NaN and the infinities are field errors in a response. */
  float: builtInScalars.float,
  /** Text. */
  string: builtInScalars.string,
  native,
  /** A column of any type, which is compared and sorted as the text that the session shows. */
  asText,
  /** True or false. */
  boolean: builtInScalars.boolean,
  /** A 64-bit integer: a `bigint` in code, a string in a response. */
  bigInt: builtInScalars.bigInt,
  /** An exact number that keeps its scale: `'39.60'`. */
  decimal: builtInScalars.decimal,
  /** A `date`: `'2021-01-31'`. */
  date: builtInScalars.date,
  /** A `time`: `'14:30:00'`. */
  time: builtInScalars.time,
  /** A `timestamptz`, in UTC: `'2021-01-31T14:30:00Z'`. */
  dateTime: builtInScalars.dateTime,
  /** A `timestamp`, which has no zone: `'2021-01-31T14:30:00'`. */
  localDateTime: builtInScalars.localDateTime,
  /** An `interval`, as an ISO 8601 duration: `'P1M2DT3H'`. */
  interval: builtInScalars.interval,
  /** A `uuid`, in lower case. */
  uuid: builtInScalars.uuid,
  /** A `bytea`: a `Uint8Array` in code, base64 in a response. */
  bytes: builtInScalars.bytes,
  /** Any `json` or `jsonb` value. For a document of a known shape, use `t.record`. */
  json: builtInScalars.json,
  /** An argument that is a file, GraphQL's `Upload`: a `File` in code. It is never a result. */
  upload: builtInScalars.upload,
  /** GraphQL's `ID`: a string to clients, and the key's own type, by default text, inside. */
  id,
  /** A value or null. */
  optional,
  /** A list. As a column it is an array or, if it holds records or lists, a JSON document. */
  list,
  /** Named values. As a column it is a JSON document. */
  record,
  enum: enumType,
  scalar,
  input,
} as const;
