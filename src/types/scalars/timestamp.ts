import { refuse } from '../value-error.ts';
import {
  carry,
  FIRST_DAY,
  isInfinite,
  LAST_TIMESTAMP_DAY,
  type Moment,
  printMoment,
} from './calendar.ts';
import { compareCalendarText, type Fail, readCalendarText, readInfinity } from './calendar-text.ts';
import type { Codec } from './codec.ts';

const ZONED = 'a DateTime with a zone, such as "2021-01-31T14:30:00Z" or "2021-01-31 16:30+02"';
const LOCAL = 'a LocalDateTime with no zone, such as "2021-01-31T14:30:00"';

function read(text: string, fail: Fail): Moment & { readonly offset: number | undefined } {
  const { days, micros, offset } = readCalendarText(text, fail);
  if (days === undefined) fail('it has no date');
  if (micros === undefined) fail('it has no time of day');
  const moment = carry({ days, micros: micros - (offset ?? 0) });
  if (moment.days < FIRST_DAY || moment.days > LAST_TIMESTAMP_DAY) {
    fail('timestamps run from -004713-11-24 to +294276-12-31');
  }
  return { ...moment, offset };
}

function acceptZoned(value: unknown): string {
  const fail: Fail = (reason) => refuse(ZONED, value, reason);
  if (value instanceof Date) {
    return Number.isNaN(value.getTime()) ? fail('it is invalid') : acceptZoned(value.toISOString());
  }
  if (typeof value !== 'string') return refuse(ZONED, value);
  const infinity = readInfinity(value);
  if (infinity) return infinity;
  const moment = read(value, fail);
  return moment.offset === undefined ? fail('it has no time zone') : `${printMoment(moment)}Z`;
}

function acceptLocal(value: unknown): string {
  const fail: Fail = (reason) => refuse(LOCAL, value, reason);
  if (value instanceof Date) fail('its time of day depends on the time zone');
  if (typeof value !== 'string') return refuse(LOCAL, value);
  const infinity = readInfinity(value);
  if (infinity) return infinity;
  const moment = read(value, fail);
  return moment.offset === undefined ? printMoment(moment) : fail('it has a time zone');
}

/** The canonical DateTime of a timestamp that is in UTC unless it has an offset. */
export function instantOf(text: string): string {
  if (isInfinite(text)) return text;
  return `${printMoment(read(text, (reason) => refuse(ZONED, text, reason)))}Z`;
}

export const dateTimeCodec: Codec<string> = { accept: acceptZoned, compare: compareCalendarText };

export const localDateTimeCodec: Codec<string> = {
  accept: acceptLocal,
  compare: compareCalendarText,
};
