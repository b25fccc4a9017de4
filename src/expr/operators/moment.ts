import type { Base } from '../../types/type.ts';

/** A finite date and time on the proleptic Gregorian calendar, in no time zone. */
export interface Moment {
  /** Counted through zero, which is 1 BC. */
  readonly year: number;
  readonly month: number;
  readonly day: number;
  /** Whole seconds since midnight. */
  readonly seconds: number;
  /** The rest of the second as it was written, such as `.25`, or empty. */
  readonly fraction: string;
}

type Day = Pick<Moment, 'year' | 'month' | 'day'>;

export const secondsPerDay = 86_400;
const millisecondsPerDay = secondsPerDay * 1000;

// The calendar repeats every 400 years. Working within one cycle keeps `Date` inside its range,
// which is narrower than PostgreSQL's.
const daysPerCycle = 146_097;

/** Days since 1970. A month or a day past its end carries over. */
function dayNumber({ year, month, day }: Day): number {
  const cycles = Math.floor((year - 2000) / 400);
  return Date.UTC(year - cycles * 400, month - 1, day) / millisecondsPerDay + cycles * daysPerCycle;
}

function dayAt(number: number): Day {
  const cycles = Math.floor(number / daysPerCycle);
  const date = new Date((number - cycles * daysPerCycle) * millisecondsPerDay);
  return {
    year: date.getUTCFullYear() + cycles * 400,
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
  };
}

export function addSeconds(moment: Moment, amount: number): Moment {
  const total = moment.seconds + amount;
  const days = Math.floor(total / secondsPerDay);
  const { year, month, day } = days === 0 ? moment : dayAt(dayNumber(moment) + days);
  return { year, month, day, seconds: total - days * secondsPerDay, fraction: moment.fraction };
}

/** A day that the new month lacks becomes that month's last. */
export function addMonths(moment: Moment, amount: number): Moment {
  const total = moment.year * 12 + moment.month - 1 + amount;
  const year = Math.floor(total / 12);
  const month = total - year * 12 + 1;
  const last = dayAt(dayNumber({ year, month: month + 1, day: 0 })).day;
  return { ...moment, year, month, day: Math.min(moment.day, last) };
}

/** From 1 for Monday to 7 for Sunday. */
export function weekdayOf(day: Day): number {
  return ((((dayNumber(day) + 3) % 7) + 7) % 7) + 1;
}

export function yearDayOf(day: Day): number {
  return dayNumber(day) - dayNumber({ year: day.year, month: 1, day: 0 });
}

/** The ISO week, which belongs to the year that its Thursday is in. */
export function weekOf(day: Day): number {
  return Math.ceil(yearDayOf(dayAt(dayNumber(day) + 4 - weekdayOf(day))) / 7);
}

const canonical = /^(?:(\d+)-(\d\d)-(\d\d))?T?(?:(\d\d):(\d\d):(\d\d)(\.\d+)?)?Z?( BC)?$/;

/** Reads the canonical text of a finite date or time. A time alone falls on 1 January 2000. */
export function readMoment(text: string): Moment {
  const match = canonical.exec(text);
  if (!match) throw new RangeError('A date or time is not in its canonical form.');
  const [, year = 2000, month = 1, day = 1, hour = 0, minute = 0, second = 0, fraction, bc] = match;
  return {
    year: bc ? 1 - Number(year) : Number(year),
    month: Number(month),
    day: Number(day),
    seconds: Number(hour) * 3600 + Number(minute) * 60 + Number(second),
    fraction: fraction ?? '',
  };
}

function padded(value: number, width = 2): string {
  return String(value).padStart(width, '0');
}

function printTime({ seconds, fraction }: Moment): string {
  const minutes = Math.floor(seconds / 60);
  return `${padded(Math.floor(minutes / 60))}:${padded(minutes % 60)}:${padded(seconds % 60)}${fraction}`;
}

/** The range of PostgreSQL's timestamps. */
const firstDay = dayNumber({ year: -4713, month: 11, day: 24 });
const lastDay = dayNumber({ year: 294_276, month: 12, day: 31 });

/** The canonical text of as much of the moment as the base holds. */
export function printMoment(moment: Moment, base: Base): string {
  if (base === 'time') return printTime(addSeconds(moment, 0));
  const number = dayNumber(moment);
  if (!(number >= firstDay && number <= lastDay)) {
    throw new RangeError('The result is outside the range of dates, 4714 BC to AD 294276.');
  }
  const { year, month, day } = moment;
  const date = `${padded(year > 0 ? year : 1 - year, 4)}-${padded(month)}-${padded(day)}`;
  const time = base === 'date' ? '' : `T${printTime(moment)}${base === 'dateTime' ? 'Z' : ''}`;
  return `${date}${time}${year > 0 ? '' : ' BC'}`;
}
