// The oracle's calendar. Instants, dates and what clocks show are all seconds since 1970. Each
// zone's rule is written out, so that the oracle shares no data with Node or with PostgreSQL.

const [HOUR, DAY] = [3600, 86_400];

export const seconds = (text: string) => Date.parse(text.includes('T') ? `${text}Z` : text) / 1000;

const dateOf = (time: number) => new Date(time * 1000);

export const isoOf = (time: number) => dateOf(time).toISOString().slice(0, 19);

/** The month counts from 1. The 0th Sunday is the last one of the month before. */
function sunday(year: number, month: number, nth: number): number {
  const first = Date.UTC(year, month - 1) / 1000;
  return first + (((7 - dateOf(first).getUTCDay()) % 7) + 7 * (nth - 1)) * DAY;
}

type Change = [month: number, sunday: number, hourInUtc: number];

/** The offset in hours at the turn of the year, the other one, and when that starts and ends. */
const rules: Record<string, [number, number, Change, Change]> = {
  'America/New_York': [-5, -4, [3, 2, 7], [11, 1, 6]],
  'Europe/Berlin': [1, 2, [4, 0, 1], [11, 0, 1]],
  // Its clocks move by half an hour, and Havana's skip midnight.
  'Australia/Lord_Howe': [11, 10.5, [4, 1, -9], [10, 1, -8.5]],
  'America/Havana': [-5, -4, [3, 2, 5], [11, 1, 5]],
};

export const ZONES = Object.keys(rules);

function offsetAt(instant: number, zone: string): number {
  const [outer, inner, ...changes] = rules[zone];
  const year = dateOf(instant).getUTCFullYear();
  const [start, end] = changes.map(([month, nth, hour]) => sunday(year, month, nth) + hour * HOUR);
  return (instant >= start && instant < end ? inner : outer) * HOUR;
}

export const clockAt = (instant: number, zone: string) => instant + offsetAt(instant, zone);

/** The later of two instants. A time that is skipped has the offset from before the change. */
export function instantAt(clock: number, zone: string): number {
  const [before, after] = [-DAY, DAY].map((shift) => clock - offsetAt(clock + shift, zone));
  const shown = [before, after].filter((instant) => clockAt(instant, zone) === clock);
  return shown.length > 0 ? Math.max(...shown) : before;
}

export const LENGTHS = { week: 7 * DAY, day: DAY, hour: HOUR, minute: 60, second: 1 };
const MONTHS = { year: 12, quarter: 3, month: 1 };

const monthOf = (time: number) => dateOf(time).getUTCFullYear() * 12 + dateOf(time).getUTCMonth();
const startOf = (month: number) => Date.UTC(Math.floor(month / 12), month % 12) / 1000;

export function truncate(time: number, unit: string): number {
  if (MONTHS[unit]) return startOf(monthOf(time) - (monthOf(time) % MONTHS[unit]));
  const monday = 4 * DAY;
  return time - ((time - monday) % LENGTHS[unit]);
}

export function add(time: number, count: number, unit: string): number {
  if (!MONTHS[unit]) return time + count * LENGTHS[unit];
  const month = monthOf(time) + count * MONTHS[unit];
  const lastDay = startOf(month + 1) - DAY + (time % DAY);
  return Math.min(startOf(month) + time - truncate(time, 'month'), lastDay);
}

export function until(from: number, to: number, unit: string): number {
  if (to < from) return 0 - until(to, from, unit);
  if (!MONTHS[unit]) return Math.floor((to - from) / LENGTHS[unit]);
  const isShort = to - truncate(to, 'month') < from - truncate(from, 'month');
  return Math.floor((monthOf(to) - monthOf(from) - Number(isShort)) / MONTHS[unit]);
}
