import { documentPatterns, isDocument } from '../../types/document.ts';
import { printType } from '../../types/print.ts';
import {
  baseOf,
  type EnumType,
  isConverted,
  nativeOf,
  required,
  type Type,
} from '../../types/type.ts';
import { wireFormatOf } from '../scalars.ts';
import { type Fragment, sql } from './fragment.ts';
import type { ColumnRef } from './stored.ts';
import { asDouble, asOwnFloat, orderedNativeOf, outputText, Stored } from './stored.ts';

/**
 * A piece of SQL that is atomic or parenthesised, so that it can be an operand.
 *
 * A scalar is held as its natural type, an enum as the text of its stored value, a list of those as
 * an array, and a record or a deeper list as `jsonb`. JSON's null as a whole value is held as NULL.
 */
export type Sql = Fragment;

/** PostgreSQL's limit on the arguments of a function. */
export const MAX_ARGUMENTS = 100;

/** The cast for a parameter. It has no length or precision, so it never truncates. */
export function sqlType(type: Type): string {
  if (isDocument(type)) return 'jsonb';
  switch (type.kind) {
    case 'scalar':
      return wireFormatOf(type.base).sqlType;
    case 'enum':
    case 'never':
      return 'text';
    case 'optional':
      return sqlType(type.of);
    case 'list':
      return `${sqlType(type.of)}[]`;
    default:
      throw new TypeError(`SQL has no type for ${printType(type)}.`);
  }
}

/** From a raw column to the form in which its type is held. Most stay as they are, for indexes. */
export function fromColumn(column: Sql, type: Type, origin?: ColumnRef): Sql {
  const present = required(type);
  const isList = present.kind === 'list';
  const item = isList ? required(present.of) : present;
  const stored = (held: Sql): Sql => new Stored(held, column, present, origin);
  // This reads an array of several dimensions as well as a document.
  if (item.kind === 'list') return sql`nullif(to_jsonb(${column}), 'null')`;
  if (isConverted(item)) {
    const native = nativeOf(item);
    const text = outputText(column, native);
    const held = isList ? cast(text, type) : text;
    return native ? stored(held) : held;
  }
  if (sqlType(type) === 'jsonb') return sql`nullif(${column}::jsonb, 'null')`;
  if (baseOf(item) === 'float')
    return stored(isList ? cast(sql`${column}::text`, type) : asDouble(column));
  // The cast costs nothing on a column that has the type already.
  const held = present.kind === 'scalar' ? column : cast(column, type);
  return baseOf(present) === 'string' || present.kind === 'enum' ? stored(held) : held;
}

/** The value after a step that only carries it, such as out of a subquery. It stays `Stored`. */
export function carried(value: Sql, carry: (own: Sql) => Sql): Sql {
  return value instanceof Stored
    ? fromColumn(carry(value.raw), value.type, value.origin)
    : carry(value);
}

/**
 * What to select so that `decoder` reads the value exactly, whatever the server's TimeZone,
 * DateStyle, IntervalStyle and bytea_output. JSON has dates in ISO form under any of them.
 */
export function selectValue(held: Sql, type: Type, container: 'row' | 'json'): Sql {
  const present = required(type);
  // These print as they are to be read. A cast would lose a `real`'s digits or a `char`'s padding.
  const isPrinted = held instanceof Stored && held.type.kind !== 'enum' && !nativeOf(held.type);
  const value = isPrinted ? held.raw : held;
  const asJson = (selected: Sql): Sql =>
    container === 'row' ? sql`to_json(${selected})` : selected;
  if (isDocument(present)) return sql`${value}::text`;
  if (present.kind === 'list') return asJson(selectItems(value, required(present.of)));
  switch (baseOf(present)) {
    case 'bigInt':
    case 'decimal':
      // As JSON numbers they would be rounded when parsed.
      return container === 'row' ? value : sql`${value}::text`;
    case 'json':
      return sql`${value}::text`;
    case 'date':
    case 'localDateTime':
      return asJson(value);
    case 'dateTime':
      return asJson(sql`(${value} at time zone 'UTC')`);
    case 'interval':
      return sql`encode(interval_send(${value}), 'hex')`;
    case 'bytes':
      return sql`encode(${value}, 'hex')`;
    default:
      return value;
  }
}

function selectItems(array: Sql, item: Type): Sql {
  switch (baseOf(item)) {
    case 'bigInt':
    case 'decimal':
    case 'json':
      return sql`${array}::text[]`;
    case 'interval':
    case 'bytes':
      return mapArray(array, (each) => selectValue(each, item, 'json'));
    default:
      return array;
  }
}

/** A part of a typed document, as its type is held. NULL if it is missing, null or of another shape. */
export function fromDocument(jsonb: Sql, type: Type): Sql {
  const present = required(type);
  const text = sql`(${jsonb} #>> '{}')`;
  const ifKind = (kind: string, result: Sql): Sql =>
    sql`(case when jsonb_typeof(${jsonb}) = ${sql.lit(kind)} then ${result} end)`;

  if (present.kind === 'record') return ifKind('object', jsonb);
  if (present.kind === 'list') {
    if (isDocument(present)) return ifKind('array', jsonb);
    const items = sql`jsonb_array_elements(${jsonb})`;
    return ifKind(
      'array',
      collect(items, (each) => fromDocument(each, present.of)),
    );
  }
  if (present.kind !== 'scalar') {
    return sql`(case when jsonb_typeof(${jsonb}) in ('string', 'number') then ${text} end)`;
  }
  switch (present.base) {
    case 'json':
      return sql`nullif(${jsonb}, 'null')`;
    case 'string':
      return ifKind('string', text);
    case 'boolean':
      return ifKind('boolean', sql`${jsonb}::boolean`);
    case 'int':
      // The text of a JSON string has its quotes, and so does not match.
      return sql`substring(${jsonb}::text from '^(-?[0-9]{1,16})(?:[.]0+)?$')::int8`;
    case 'float': {
      const isSpecial = sql`${jsonb} in ('"NaN"', '"Infinity"', '"-Infinity"')`;
      return sql`(case when jsonb_typeof(${jsonb}) = 'number' or ${isSpecial} then ${text}::float8 end)`;
    }
    case 'bigInt': {
      const number = sql`substring(${text} from '^(-?[0-9]{1,19})(?:[.]0+)?$')::numeric`;
      const fits = sql`${number} between -9223372036854775808 and 9223372036854775807`;
      return sql`(case when ${fits} then ${number}::int8 end)`;
    }
    case 'decimal':
      return cast(matching(text, documentPatterns.decimal), present);
    case 'bytes':
      return ifKind('string', sql`decode(${matching(text, documentPatterns.bytes)}, 'base64')`);
    case 'upload':
      throw new TypeError('A JSON document cannot hold an Upload.');
    default:
      return ifKind('string', cast(matching(text, documentPatterns[present.base]), present));
  }
}

/** What to put in ORDER BY: an enum's position, and otherwise the value as it is stored. */
export function sortable(value: Sql, type: Type): Sql {
  const present = required(type);
  if (present.kind === 'enum') return sql`array_position(${storedValues(present)}, ${value})`;
  if (!(value instanceof Stored)) return value;
  if (orderedNativeOf(value)) return value.raw;
  return baseOf(value.type) === 'float' ? asOwnFloat(value.raw) : value;
}

/** SQL's `is null` looks inside a composite. This form does not, and an index serves it too. */
export function nullTest(value: Sql, isNull: boolean): Sql {
  const own = value instanceof Stored ? value : undefined;
  if (own && nativeOf(own.type)) {
    return sql`${own.raw} ${sql.raw(isNull ? 'is not distinct' : 'is distinct')} from null`;
  }
  return sql`${own?.raw ?? value} ${sql.raw(isNull ? 'is null' : 'is not null')}`;
}

/** An enum's stored values as an array, in their order. */
export function storedValues({ values }: EnumType): Sql {
  return sql`array[${sql.join(values.map(({ stored }) => sql.lit(String(stored))))}]`;
}

export function cast(value: Sql, type: Type): Sql {
  return sql`${value}::${sql.raw(sqlType(type))}`;
}

/** The text if all of it matches, or NULL. PostgreSQL's `\d` may match the digits of any script. */
function matching(text: Sql, pattern: string): Sql {
  return sql`substring(${text} from ${sql.lit(`^(?:${pattern.replaceAll('\\d', '[0-9]')})$`)})`;
}

function collect(items: Sql, each: (item: Sql) => Sql): Sql {
  const selected = each(sql`items.item`);
  return sql`array(select ${selected} from ${items} with ordinality items(item, n) order by items.n)`;
}

/** Keeps NULL apart from the empty array. */
function mapArray(array: Sql, each: (item: Sql) => Sql): Sql {
  const mapped = collect(sql`unnest(whole.list)`, each);
  return sql`(select ${mapped} from (select ${array}) whole(list) where whole.list is not null)`;
}
