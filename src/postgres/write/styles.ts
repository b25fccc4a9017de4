// The session's settings decide how PostgreSQL prints some values, and `db` reads them as text.
import type { Statement } from '../../database/driver.ts';
import { itemBaseOf, type Type } from '../../types/type.ts';

/**
 * Only these two lose something: a zone's abbreviation can be ambiguous, and a float is rounded. The
 * other settings are left, as they also change what casts and triggers give.
 */
export const EXACT_STYLES: Statement = {
  purpose: 'has dates and floats sent exactly',
  text: `select set_config('DateStyle', 'ISO', true), case when current_setting('extra_float_digits')::int < 1 then set_config('extra_float_digits', '1', true) end`,
};

/** Whether a result needs `EXACT_STYLES`. One whose type is not declared may. */
export function hasStyle(type: Type | undefined): boolean {
  const base = type && itemBaseOf(type);
  return !type || ['date', 'dateTime', 'localDateTime', 'float'].includes(base as string);
}

/** These give no values, and SET TRANSACTION may still follow them, which it cannot a SELECT. */
const COMMAND =
  /^(?:\s|--[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(?:set|reset|show|lock|savepoint|release|rollback)\b/i;

export function isCommand(sql: string): boolean {
  return COMMAND.test(sql);
}

/** Whether `EXACT_STYLES` may no longer hold after a statement. */
export function mayChangeStyles(sql: string): boolean {
  return /\b(?:datestyle|extra_float_digits|set_config|reset|rollback)\b/i.test(sql);
}

const VERBOSE = /^@ (.*?)( ago)?$/;
const STANDARD = /^(?:([+-]?)(\d+)-(\d+) ?)?(?:([+-]?)(\d+)(?: |$))?(?:([+-]?)(\d+:[\d:.]+))?$/;

/** An interval in any `IntervalStyle`, in a form that its codec reads: `postgres` or `iso_8601`. */
export function plainInterval(text: string): string {
  const [, amounts, ago] = VERBOSE.exec(text) ?? [];
  if (amounts === '0') return '0 days';
  if (amounts !== undefined) {
    return ago ? amounts.replace(/(-?)([\d.]+)/g, (_, minus, n) => (minus ? n : `-${n}`)) : amounts;
  }
  const match = STANDARD.exec(text);
  if (!match) return text;
  const [, sign = '', years = 0, months = 0, daySign = '', days = 0, timeSign, time] = match;
  // A sign before the days holds for the time too, unless that has its own.
  const clock = time ? ` ${timeSign || daySign}${time}` : '';
  return `${sign}${years} years ${sign}${months} mons ${daySign}${days} days${clock}`;
}
