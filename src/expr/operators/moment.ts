import {
  carry,
  daysInMonth,
  FIRST_DAY,
  fromDays,
  LAST_TIMESTAMP_DAY,
  MICROS_PER_DAY,
  type Moment,
  parseMoment,
  parseTime,
  printDate,
  printMoment,
  printTime,
  toDays,
} from '../../types/scalars/calendar.ts';
import type { Base } from '../../types/type.ts';

/** Adds steps of a length that divides a day. Whole days go apart, to keep the product exact. */
export function addSteps({ days, micros }: Moment, amount: number, length: number): Moment {
  const perDay = MICROS_PER_DAY / length;
  const rest = amount % perDay;
  return carry({ days: days + (amount - rest) / perDay, micros: micros + rest * length });
}

/** A day that the new month lacks becomes that month's last. */
export function addMonths({ days, micros }: Moment, amount: number): Moment {
  const from = fromDays(days);
  const total = from.year * 12 + from.month - 1 + amount;
  const year = Math.floor(total / 12);
  const month = total - year * 12 + 1;
  const day = Math.min(from.day, daysInMonth(year, month));
  return { days: toDays({ year, month, day }), micros };
}

export function microsBetween(from: Moment, to: Moment): bigint {
  return BigInt(to.days - from.days) * BigInt(MICROS_PER_DAY) + BigInt(to.micros - from.micros);
}

/** As in PostgreSQL's `age`, a month is whole once the same day and time of a later month has come. */
export function monthsBetween(from: Moment, to: Moment): number {
  const [first, second] = [fromDays(from.days), fromDays(to.days)];
  const months = (second.year - first.year) * 12 + second.month - first.month;
  const rest = second.day - first.day || to.micros - from.micros;
  return months * rest < 0 ? months - Math.sign(months) : months;
}

/** From 1 for Monday to 7 for Sunday. */
export function dayOfWeek(days: number): number {
  return ((((days + 3) % 7) + 7) % 7) + 1;
}

export function dayOfYear(days: number): number {
  return days - toDays({ year: fromDays(days).year, month: 1, day: 1 }) + 1;
}

/** The ISO week, which belongs to the year that its Thursday is in. */
export function weekOfYear(days: number): number {
  return Math.ceil(dayOfYear(days + 4 - dayOfWeek(days)) / 7);
}

/** Reads the canonical text of a finite date or time of the base. */
export function readAs(base: Base | undefined, text: string): Moment {
  return base === 'time' ? { days: 0, micros: parseTime(text) } : parseMoment(text);
}

export function withinRange(moment: Moment): Moment {
  if (moment.days >= FIRST_DAY && moment.days <= LAST_TIMESTAMP_DAY) return moment;
  throw new RangeError('The result is outside the range of dates, 4714 BC to AD 294276.');
}

/** The canonical text of as much of the moment as the base holds. */
export function printAs(base: Base, moment: Moment): string {
  if (base === 'time') return printTime(moment.micros % MICROS_PER_DAY);
  withinRange(moment);
  if (base === 'date') return printDate(fromDays(moment.days));
  return base === 'dateTime' ? `${printMoment(moment)}Z` : printMoment(moment);
}
