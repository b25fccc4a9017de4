import { refuse } from '../value-error.ts';
import { FIRST_DAY, fromDays, LAST_DATE_DAY, printDate } from './calendar.ts';
import { compareCalendarText, type Fail, readCalendarText, readInfinity } from './calendar-text.ts';
import type { Codec } from './codec.ts';

const EXPECTED = 'a Date as YYYY-MM-DD, such as "2021-01-31"';

function accept(value: unknown): string {
  const fail: Fail = (reason) => refuse(EXPECTED, value, reason);
  if (value instanceof Date) fail('its day depends on the time zone');
  if (typeof value !== 'string') return refuse(EXPECTED, value);
  const infinity = readInfinity(value);
  if (infinity) return infinity;
  const { days, micros } = readCalendarText(value, fail);
  if (days === undefined || micros !== undefined) fail('it has a time of day');
  if (days < FIRST_DAY || days > LAST_DATE_DAY) {
    fail('dates run from -004713-11-24 to +5874897-12-31');
  }
  return printDate(fromDays(days));
}

export const dateCodec: Codec<string> = {
  accept,
  compare: compareCalendarText,
};
