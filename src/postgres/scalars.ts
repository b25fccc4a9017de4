import { JsonNumber } from '../types/json/number.ts';
import { parseJson } from '../types/json/parse.ts';
import { stringifyJson } from '../types/json/stringify.ts';
import { unboundedBigInt } from '../types/scalars/big-int.ts';
import { booleanCodec } from '../types/scalars/boolean.ts';
import { bytesCodec } from '../types/scalars/bytes.ts';
import { withEra } from '../types/scalars/calendar-text.ts';
import type { Codec } from '../types/scalars/codec.ts';
import { dateCodec } from '../types/scalars/date.ts';
import { decimalCodec } from '../types/scalars/decimal.ts';
import { floatCodec } from '../types/scalars/float.ts';
import { intCodec, intFromText } from '../types/scalars/int.ts';
import { intervalCodec, intervalOf } from '../types/scalars/interval.ts';
import { jsonCodec } from '../types/scalars/json.ts';
import { stringCodec } from '../types/scalars/string.ts';
import { timeCodec } from '../types/scalars/time.ts';
import { dateTimeCodec, instantOf, localDateTimeCodec } from '../types/scalars/timestamp.ts';
import { uuidCodec } from '../types/scalars/uuid.ts';
import type { Base, BaseValues } from '../types/type.ts';

/** How values of one base travel to PostgreSQL and back. */
interface WireFormat<Value> {
  /** The cast for a parameter. It has no length or precision, so it never truncates. */
  readonly sqlType: string;
  /** From what `selectValue` selected. It throws a `ValueError` for a cell that does not fit. */
  decode(cell: unknown): Value;
  /** To PostgreSQL's input text. */
  encode(value: Value): string;
}

/** What is a number in JSON, which the NaN and the infinities of a `numeric` are not. */
const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/;

/** What PostgreSQL prints for most timestamps, which is already their canonical text. */
const COMMON_TIMESTAMP = /^\d{4}-\d\d-\d\dT[\d:.]+$/;

/** The common case, which needs no pattern: a few digits and nothing else. */
function fromDigits(text: string): number | undefined {
  if (text.length === 0 || text.length > 15) return undefined;
  let number = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    if (digit < 0 || digit > 9) return undefined;
    number = number * 10 + digit;
  }
  return number;
}

function decodeInt(cell: unknown): number {
  if (Number.isSafeInteger(cell)) return cell as number;
  if (typeof cell !== 'string') return intCodec.accept(cell);
  // A number is text in a row and a number in JSON, and is refused in the same words in both.
  return fromDigits(cell) ?? intFromText(NUMBER.test(cell) ? new JsonNumber(cell) : cell);
}

function decodeFloat(cell: unknown): number {
  const number = typeof cell === 'string' ? Number(cell) : Number.NaN;
  return Number.isNaN(number) && cell !== 'NaN' ? floatCodec.accept(cell) : number;
}

/** One value is selected in UTC, with no zone. The items of an array have the server's offset. */
function decodeDateTime(cell: unknown): string {
  if (typeof cell !== 'string') return dateTimeCodec.accept(cell);
  return COMMON_TIMESTAMP.test(cell) ? `${cell}Z` : instantOf(cell);
}

/** The cell is the binary form in hex, which no IntervalStyle changes. */
function decodeInterval(cell: unknown): string {
  if (typeof cell !== 'string' || cell.length !== 32) return intervalCodec.accept(cell);
  const signed = (start: number, end: number): bigint =>
    BigInt.asIntN((end - start) * 4, BigInt(`0x${cell.slice(start, end)}`));
  return intervalOf({ micros: signed(0, 16), days: signed(16, 24), months: signed(24, 32) });
}

/** For a base whose values are text. A cell that `isCanonical` is taken as it is, unparsed. */
function textual(
  sqlType: string,
  { accept }: Codec<string>,
  isCanonical: (cell: string) => boolean,
  encode: (value: string) => string = String,
): WireFormat<string> {
  const decode = (cell: unknown): string =>
    typeof cell === 'string' && isCanonical(cell) ? cell : accept(cell);
  return { sqlType, decode, encode };
}

function notStored(): never {
  throw new TypeError('An Upload cannot go to the database as it is. Store its bytes.');
}

const formats: { readonly [B in Base]: WireFormat<BaseValues[B]> } = {
  boolean: { sqlType: 'boolean', decode: booleanCodec.accept, encode: String },
  int: { sqlType: 'int8', decode: decodeInt, encode: String },
  bigInt: { sqlType: 'int8', decode: unboundedBigInt, encode: String },
  float: {
    sqlType: 'float8',
    decode: decodeFloat,
    encode: (value) => (Object.is(value, -0) ? '-0' : String(value)),
  },
  decimal: textual('numeric', decimalCodec, () => true),
  string: textual('text', stringCodec, () => true),
  uuid: textual('uuid', uuidCodec, (cell) => cell.length === 36),
  date: textual('date', dateCodec, (cell) => cell.length === 10 && cell[4] === '-', withEra),
  time: textual('time', timeCodec, (cell) => cell.length === 8),
  localDateTime: textual(
    'timestamp',
    localDateTimeCodec,
    (cell) => COMMON_TIMESTAMP.test(cell),
    withEra,
  ),
  dateTime: { sqlType: 'timestamptz', decode: decodeDateTime, encode: withEra },
  interval: { sqlType: 'interval', decode: decodeInterval, encode: String },
  bytes: {
    sqlType: 'bytea',
    decode: (cell) =>
      typeof cell === 'string' ? new Uint8Array(Buffer.from(cell, 'hex')) : bytesCodec.accept(cell),
    encode: (value) => `\\x${Buffer.from(value).toString('hex')}`,
  },
  json: {
    sqlType: 'jsonb',
    decode: (cell) => (typeof cell === 'string' ? parseJson(cell) : null) ?? jsonCodec.accept(null),
    encode: stringifyJson,
  },
  upload: { sqlType: 'bytea', decode: notStored, encode: notStored },
};

export function wireFormatOf(base: Base): WireFormat<unknown> {
  return formats[base];
}
