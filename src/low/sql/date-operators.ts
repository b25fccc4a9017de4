import { sql } from 'kysely';
import type { DatePart, DateUnit } from '../../expr/operators/dates.ts';
import { baseOf, operandAt } from '../../expr/operators/operator.ts';
import type { Base, Type } from '../../types/type.ts';
import { type SqlOperator, unary } from './sql-operator.ts';
import type { Sql } from './values.ts';

// Everything is worked out on a `timestamp` or a `time`, which the session's TimeZone cannot reach.

function wallClock(value: Sql, type: Type): Sql {
  if (baseOf(type) === 'dateTime') return sql`(${value} at time zone 'UTC')`;
  return baseOf(type) === 'date' ? sql`${value}::timestamp` : value;
}

function fromWallClock(value: Sql, base: Base | undefined): Sql {
  if (base === 'dateTime') return sql`(${value} at time zone 'UTC')`;
  return base === 'date' || base === 'time' ? sql`${value}::${sql.raw(base)}` : value;
}

/** The canonical text of a Date, LocalDateTime or DateTime. JSON is ISO in any DateStyle. */
export function canonicalDateText(value: Sql, type: Type): Sql {
  const iso = (of: Sql): Sql => sql`(to_json(${of}) #>> '{}')`;
  if (baseOf(type) !== 'dateTime') return iso(value);
  return sql`regexp_replace(${iso(wallClock(value, type))}, '(T[0-9:.]+)', ${sql.raw("E'\\\\1Z'")})`;
}

function field(name: string): (value: Sql) => Sql {
  return (value) => sql`extract(${sql.raw(name)} from ${value})`;
}

const parts: Record<DatePart, (value: Sql) => Sql> = {
  year: field('year'),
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

function conversion(target: Base): SqlOperator {
  return unary((value, type) =>
    baseOf(type) === target ? value : fromWallClock(wallClock(value, type), target),
  );
}

export const dateOperators = {
  part: (operands, types, keywords) =>
    parts[keywords[1] as DatePart](wallClock(operandAt(operands, 0), operandAt(types, 0))),
  truncate: (operands, types, keywords) => {
    const value = wallClock(operandAt(operands, 0), operandAt(types, 0));
    return fromWallClock(sql`date_trunc(${sql.lit(keywords[1])}, ${value})`, baseOf(types[0]));
  },
  add: (operands, types, keywords) => {
    const value = wallClock(operandAt(operands, 0), operandAt(types, 0));
    const step = sql.lit(steps[keywords[2] as DateUnit]);
    // A time of day comes round again after 86,400 of any unit, so no amount is too large for it.
    const amount =
      baseOf(types[0]) === 'time' ? sql`mod(${operands[1]}, 86400)` : operandAt(operands, 1);
    return fromWallClock(sql`(${value} + ${amount} * interval ${step})`, baseOf(types[0]));
  },
  toDate: conversion('date'),
  toDateTime: conversion('dateTime'),
  toLocalDateTime: conversion('localDateTime'),
} satisfies Record<string, SqlOperator>;
