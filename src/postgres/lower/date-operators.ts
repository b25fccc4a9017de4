import type { DatePart, DateUnit } from '../../expr/operators/dates.ts';
import { operandAt } from '../../expr/operators/operator.ts';
import { UNKNOWN_ZONE, ZONE_PATTERN } from '../../expr/operators/zone.ts';
import { type Base, baseOf, type Type } from '../../types/type.ts';
import { sql } from './fragment.ts';
import { raised } from './raise.ts';
import { binary, type SqlOperator, unary } from './sql-operator.ts';
import type { Sql } from './values.ts';

// Everything is worked out on types with no zone, which the session's TimeZone cannot reach.

function withoutZone(value: Sql, type: Type): Sql {
  return baseOf(type) === 'dateTime' ? sql`(${value} at time zone 'UTC')` : value;
}

/** Left as it is, a `date` would become a `timestamptz` in `date_trunc`. */
export function wallClock(value: Sql, type: Type): Sql {
  return baseOf(type) === 'date' ? sql`${value}::timestamp` : withoutZone(value, type);
}

export function fromWallClock(value: Sql, base: Base | undefined): Sql {
  if (base === 'dateTime') return sql`(${value} at time zone 'UTC')`;
  return base === 'date' || base === 'time' ? sql`${value}::${sql.raw(base)}` : value;
}

/** PostgreSQL counts 1 BC as year -1, and ISO 8601 as year 0. */
function isoYear(value: Sql): Sql {
  return sql`(extract(year from ${value}) + (${value} < '0001-01-01')::int4)`;
}

/** The canonical text of a Date, LocalDateTime or DateTime. JSON is ISO in any DateStyle. */
export function canonicalDateText(value: Sql, type: Type): Sql {
  const zone = sql.lit(baseOf(type) === 'dateTime' ? 'Z' : '');
  const year = isoYear(sql`given.at`);
  const digits = sql`(case when ${year} between 0 and 9999 then 'FM0000' else 'FMSG9000000' end)`;
  const afterYear = sql`substring(to_json(given.at) #>> '{}' from '-[^ ]+')`;
  const finite = sql`to_char(${year}, ${digits}) || ${afterYear} || ${zone}`;
  const text = sql`case when isfinite(given.at) then ${finite} else given.at::text end`;
  return sql`(select ${text} from (select ${withoutZone(value, type)}) given(at))`;
}

function field(name: string): (value: Sql) => Sql {
  return (value) => sql`extract(${sql.raw(name)} from ${value})`;
}

const parts: Record<DatePart, (value: Sql) => Sql> = {
  year: isoYear,
  quarter: field('quarter'),
  month: field('month'),
  week: field('week'),
  day: field('day'),
  dayOfWeek: field('isodow'),
  dayOfYear: field('doy'),
  hour: field('hour'),
  minute: field('minute'),
  second: (value) => sql`trunc(extract(second from ${value}))`,
};

const steps: Record<DateUnit, string> = {
  year: '1 year',
  quarter: '3 months',
  month: '1 month',
  week: '7 days',
  day: '1 day',
  hour: '1 hour',
  minute: '1 minute',
  second: '1 second',
};

/**
 * A name that is not in IANA's form fails here, as PostgreSQL might find some other meaning in it. One
 * that is, but names no zone, fails by itself, and `raisedError` knows it by its capitals. For a
 * parameter, the subquery runs only once.
 */
function zoneName(name: Sql): Sql {
  const isOdd = sql`given.zone !~* ${sql.lit(ZONE_PATTERN)}`;
  const failure = sql`${raised(UNKNOWN_ZONE, sql`given.zone`)}::text`;
  const checked = sql`case when ${isOdd} then ${failure} else upper(given.zone) end`;
  return sql`(select ${checked} from (select ${name}::text collate "C") given(zone))`;
}

function conversion(target: Base): SqlOperator {
  return (operands, types) => {
    const [value, type, zone] = [operandAt(operands, 0), operandAt(types, 0), operands[1]];
    if (!zone)
      return baseOf(type) === target ? value : fromWallClock(wallClock(value, type), target);
    const own = target === 'dateTime' ? wallClock(value, type) : value;
    const converted = sql`(${own} at time zone ${zoneName(zone)})`;
    return target === 'date' ? sql`${converted}::date` : converted;
  };
}

export const dateOperators = {
  part: unary((value, type, keywords) => parts[keywords[1] as DatePart](withoutZone(value, type))),
  truncate: unary((value, type, keywords) => {
    const unit = sql.lit(keywords[1] as string);
    return fromWallClock(sql`date_trunc(${unit}, ${wallClock(value, type)})`, baseOf(type));
  }),
  add: binary((value, count, type, keywords) => {
    const base = baseOf(type);
    const step = sql.lit(steps[keywords[2] as DateUnit]);
    // A time of day comes round again after 86,400 of any unit, so no amount is too large for it.
    const amount = base === 'time' ? sql`mod(${count}, 86400)` : count;
    return fromWallClock(sql`(${wallClock(value, type)} + ${amount} * interval ${step})`, base);
  }),
  toDate: conversion('date'),
  toDateTime: conversion('dateTime'),
  toLocalDateTime: conversion('localDateTime'),
} satisfies Record<string, SqlOperator>;
