import {
  daysInMonth,
  isInfinite,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  pad,
  parseDate,
  parseMoment,
  toDays,
} from './calendar.ts';
import { compareNatively } from './codec.ts';

/** Gives up on the value being read, for this reason. */
export type Fail = (reason: string) => never;

/** The parts that a text has. */
export interface Reading {
  /** Since 1970-01-01. */
  readonly days: number | undefined;
  /** Since midnight, up to a whole day. */
  readonly micros: number | undefined;
  /** Microseconds ahead of UTC. */
  readonly offset: number | undefined;
}

const DATE = /^([+-]?\d{4,9})-(\d\d?)-(\d\d?)(?:$|T| +)/i;
const TIME = /^(\d\d?):(\d\d)(?::(\d\d)(?:\.(\d+))?)? *(Z|UTC|GMT|[+-][\d:]+)?$/i;
const OFFSET = /^([+-])(\d\d)(?::?(\d\d)(?::(\d\d))?)?$/;

/** Reads a date, a time or both, as people type them and as PostgreSQL prints them in JSON. */
export function readCalendarText(input: string, fail: Fail): Reading {
  const trimmed = input.trim();
  const isBC = / BC$/i.test(trimmed);
  const text = isBC ? trimmed.slice(0, -3) : trimmed;
  if (/^\d\d?[/.-]\d\d?[/.-]\d/.test(text)) {
    fail('the order of day, month and year is ambiguous');
  }
  const date = DATE.exec(text);
  const rest = text.slice(date?.[0].length ?? 0);
  const time = TIME.exec(rest);
  if ((!time && (rest !== '' || !date)) || (isBC && !date)) fail('it is not in ISO 8601 form');
  return {
    days: date ? readDays(date, isBC, fail) : undefined,
    micros: time ? readMicros(time, fail) : undefined,
    offset: time?.[5] === undefined ? undefined : readOffset(time[5], fail),
  };
}

function readDays(match: RegExpExecArray, isBC: boolean, fail: Fail): number {
  const [written = 0, month = 0, day = 0] = match.slice(1).map(Number);
  if (isBC && written < 1) fail('years BC count from 1');
  const year = isBC ? 1 - written : written;
  if (month < 1 || month > 12) fail('months run from 1 to 12');
  const last = daysInMonth(year, month);
  if (day < 1 || day > last) fail(`the days of that month run from 1 to ${last}`);
  return toDays({ year, month, day });
}

function readMicros(match: RegExpExecArray, fail: Fail): number {
  const [, hour, minute, second = '0', fraction = '0'] = match;
  if (Number(minute) > 59) fail('minutes run from 0 to 59');
  // As in PostgreSQL, a leap second is the start of the next minute.
  if (Number(second) > 60) fail('seconds run from 0 to 59');
  const micros =
    Number(hour) * MICROS_PER_HOUR +
    Number(minute) * MICROS_PER_MINUTE +
    Number(second) * MICROS_PER_SECOND +
    fractionOf(fraction, MICROS_PER_SECOND);
  return micros > MICROS_PER_DAY ? fail('a day ends at 24:00:00') : micros;
}

/** The digits after a point, as whole microseconds of the unit. Ties go to even, as in PostgreSQL. */
export function fractionOf(digits: string, unit: number): number {
  const exact = Number(`0.${digits}`) * unit;
  const rounded = Math.round(exact);
  return rounded - exact === 0.5 ? rounded - (rounded % 2) : rounded;
}

function readOffset(zone: string, fail: Fail): number {
  if (/^[a-z]/i.test(zone)) return 0;
  const [, sign, hours, minutes = '0', seconds = '0'] =
    OFFSET.exec(zone) ?? fail('an offset is written as +02, +0200 or +02:00');
  if (Number(hours) > 15 || Number(minutes) > 59 || Number(seconds) > 59) {
    fail('offsets run from -15:59 to +15:59');
  }
  const total = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  return (sign === '-' ? -total : total) * MICROS_PER_SECOND;
}

/** The canonical text of an infinity, if the text is one. */
export function readInfinity(text: string): string | undefined {
  const sign = /^([+-]?)infinity$/i.exec(text.trim())?.[1];
  return sign === undefined ? undefined : sign === '-' ? '-infinity' : 'infinity';
}

/** Canonical text with its year in eras, as SQL and stored documents have it: `0001-01-01 BC` for year 0. */
export function withEra(text: string): string {
  if (isInfinite(text)) return text;
  const { year } = parseDate(text);
  const rest = text.slice(text.indexOf('-', 1));
  return year > 0 ? pad(year, 4) + rest : `${pad(1 - year, 4)}${rest} BC`;
}

/** Orders the canonical text of two Dates, DateTimes or LocalDateTimes. */
export function compareCalendarText(a: string, b: string): number {
  if (a[4] === '-' && b[4] === '-' && a.length === b.length) return compareNatively(a, b);
  if (isInfinite(a) || isInfinite(b)) return infinityRank(a) - infinityRank(b);
  const left = parseMoment(a);
  const right = parseMoment(b);
  return left.days - right.days || left.micros - right.micros;
}

export function infinityRank(text: string): number {
  return text === 'infinity' ? 1 : text === '-infinity' ? -1 : 0;
}
