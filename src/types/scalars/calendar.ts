/** A day of the proleptic Gregorian calendar. Year 0 is 1 BC, as in ISO 8601. */
export interface CalendarDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

/** A point on a clock with no zone. One number could not hold it to the microsecond. */
export interface Moment {
  /** Since 1970-01-01. */
  readonly days: number;
  /** Since midnight. */
  readonly micros: number;
}

export const MICROS_PER_SECOND = 1_000_000;
export const MICROS_PER_MINUTE = 60 * MICROS_PER_SECOND;
export const MICROS_PER_HOUR = 60 * MICROS_PER_MINUTE;
export const MICROS_PER_DAY = 24 * MICROS_PER_HOUR;

const DAYS_PER_ERA = 146_097;
/** From 0000-03-01 to 1970-01-01. Years counted from March end with their leap day. */
const EPOCH = 719_468;

/** The first day that PostgreSQL holds, in a date or a timestamp. */
export const FIRST_DAY = toDays({ year: -4713, month: 11, day: 24 });
export const LAST_DATE_DAY = toDays({ year: 5_874_897, month: 12, day: 31 });
export const LAST_TIMESTAMP_DAY = toDays({ year: 294_276, month: 12, day: 31 });

export function isInfinite(text: string): boolean {
  return text === 'infinity' || text === '-infinity';
}

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

/** The days since 1970-01-01, which was a Thursday. */
export function toDays({ year, month, day }: CalendarDate): number {
  const marchYear = month <= 2 ? year - 1 : year;
  const era = Math.floor(marchYear / 400);
  const dayOfYear = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return era * DAYS_PER_ERA + daysBeforeYear(marchYear - era * 400) + dayOfYear - EPOCH;
}

export function fromDays(days: number): CalendarDate {
  const era = Math.floor((days + EPOCH) / DAYS_PER_ERA);
  const dayOfEra = days + EPOCH - era * DAYS_PER_ERA;
  const leapDays =
    Math.floor(dayOfEra / 1460) - Math.floor(dayOfEra / 36_524) + Math.floor(dayOfEra / 146_096);
  const yearOfEra = Math.floor((dayOfEra - leapDays) / 365);
  const dayOfYear = dayOfEra - daysBeforeYear(yearOfEra);
  const sinceMarch = Math.floor((5 * dayOfYear + 2) / 153);
  const month = ((sinceMarch + 2) % 12) + 1;
  return {
    year: era * 400 + yearOfEra + (month <= 2 ? 1 : 0),
    month,
    day: dayOfYear - Math.floor((153 * sinceMarch + 2) / 5) + 1,
  };
}

function daysBeforeYear(yearOfEra: number): number {
  return yearOfEra * 365 + Math.floor(yearOfEra / 4) - Math.floor(yearOfEra / 100);
}

/** The moment with its microseconds brought within one day. */
export function carry({ days, micros }: Moment): Moment {
  const whole = Math.floor(micros / MICROS_PER_DAY);
  return { days: days + whole, micros: micros - whole * MICROS_PER_DAY };
}

/** Reads the date in the canonical text of a finite Date, DateTime or LocalDateTime. */
export function parseDate(text: string): CalendarDate {
  const dash = text.indexOf('-', 1);
  return {
    year: Number(text.slice(0, dash)),
    month: Number(text.slice(dash + 1, dash + 3)),
    day: Number(text.slice(dash + 4, dash + 6)),
  };
}

/** A year outside 0 to 9999 takes a sign and at least six digits, as in JavaScript. */
export function printDate({ year, month, day }: CalendarDate): string {
  const digits =
    year >= 0 && year <= 9999 ? pad(year, 4) : (year < 0 ? '-' : '+') + pad(Math.abs(year), 6);
  return `${digits}-${pad(month, 2)}-${pad(day, 2)}`;
}

/** Reads the canonical text of a Time, as microseconds since midnight. */
export function parseTime(text: string): number {
  return (
    Number(text.slice(0, 2)) * MICROS_PER_HOUR +
    Number(text.slice(3, 5)) * MICROS_PER_MINUTE +
    Number(text.slice(6, 8)) * MICROS_PER_SECOND +
    Number(text.slice(9).padEnd(6, '0'))
  );
}

export function printTime(micros: number): string {
  const hour = pad(Math.floor(micros / MICROS_PER_HOUR), 2);
  const minute = pad(Math.floor(micros / MICROS_PER_MINUTE) % 60, 2);
  const second = pad(Math.floor(micros / MICROS_PER_SECOND) % 60, 2);
  return `${hour}:${minute}:${second}${printFraction(micros % MICROS_PER_SECOND)}`;
}

/** The microseconds within a second as `.25`, or nothing if there are none. */
export function printFraction(micros: number): string {
  return micros === 0 ? '' : `.${pad(micros, 6).replace(/0+$/, '')}`;
}

/** Reads the canonical text of a finite Date, DateTime or LocalDateTime. */
export function parseMoment(text: string): Moment {
  const split = text.indexOf('T');
  const end = text.endsWith('Z') ? -1 : undefined;
  return {
    days: toDays(parseDate(text)),
    micros: split < 0 ? 0 : parseTime(text.slice(split + 1, end)),
  };
}

/** The canonical text of a LocalDateTime. That of a DateTime has a `Z` after it. */
export function printMoment({ days, micros }: Moment): string {
  return `${printDate(fromDays(days))}T${printTime(micros)}`;
}

export function pad(value: number, width: number): string {
  return String(value).padStart(width, '0');
}
