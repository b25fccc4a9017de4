import { refuse } from '../value-error.ts';
import { printTime } from './calendar.ts';
import { type Fail, readCalendarText } from './calendar-text.ts';
import { type Codec, compareNatively } from './codec.ts';

const EXPECTED = 'a Time as hh:mm:ss, such as "14:30:00"';

function accept(value: unknown): string {
  if (typeof value !== 'string') return refuse(EXPECTED, value);
  const fail: Fail = (reason) => refuse(EXPECTED, value, reason);
  const { days, micros, offset } = readCalendarText(value, fail);
  if (days !== undefined || micros === undefined) fail('it has a date');
  if (offset !== undefined) fail('it has a time zone');
  return printTime(micros);
}

export const timeCodec: Codec<string> = {
  accept,
  compare: compareNatively,
};
