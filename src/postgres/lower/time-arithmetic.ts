import { BOUNDED, type DateUnit } from '../../expr/operators/dates.ts';
import { operandAt } from '../../expr/operators/operator.ts';
import { type FixedUnit, fixedUnits } from '../../expr/operators/time-arithmetic.ts';
import { baseOf, type Type } from '../../types/type.ts';
import { fromWallClock, wallClock } from './date-operators.ts';
import { sql } from './fragment.ts';
import { numberOperators } from './number-operators.ts';
import { binary, type SqlOperator, unary } from './sql-operator.ts';
import type { Sql } from './values.ts';

const months = { year: 12, quarter: 3, month: 1 } as const;

/** An infinite end fails, as it does before PostgreSQL 17: an infinite interval has no product with 0. */
function difference(from: Sql, to: Sql, type: Type): Sql {
  if (baseOf(type) === 'date') return sql`make_interval(days => ${to} - ${from})`;
  const span = sql`(${to} - ${from})`;
  return baseOf(type) === 'time' ? span : sql`(${span} + ${span} * 0)`;
}

function wholeUnits(from: Sql, to: Sql, type: Type, unit: DateUnit): Sql {
  // An infinite end fails in this cast. Before PostgreSQL 17, `age` would take it for a far year.
  const seconds = sql`extract(epoch from ${to}) - extract(epoch from ${from})`;
  const steps = (length: number): Sql => sql`div(${seconds}, ${sql.lit(length)})::int8`;
  if (unit !== 'year' && unit !== 'quarter' && unit !== 'month') return steps(fixedUnits[unit]);
  const age = sql`age(${wallClock(to, type)}, ${wallClock(from, type)})`;
  const all = sql`extract(year from ${age}) * 12 + extract(month from ${age})`;
  const count = sql`div(${all}, ${sql.lit(months[unit])})::int8`;
  return sql`(case when ${steps(1)} is not null then ${count} end)`;
}

function additive(symbol: '+' | '-', ofNumbers: SqlOperator): SqlOperator {
  return (operands, types, keywords) => {
    const [a, b, type] = [operandAt(operands, 0), operandAt(operands, 1), operandAt(types, 0)];
    const base = baseOf(type);
    if (baseOf(types[1]) === 'interval') {
      const moved = sql`(${wallClock(a, type)} ${sql.raw(symbol)} ${b})`;
      return base === 'dateTime' ? fromWallClock(moved, base) : moved;
    }
    const isTime = BOUNDED.some((own) => own === base);
    return isTime ? difference(b, a, type) : ofNumbers(operands, types, keywords);
  };
}

function onInterval(ofNumbers: SqlOperator, own: SqlOperator): SqlOperator {
  return (operands, types, keywords) =>
    (baseOf(types[0]) === 'interval' ? own : ofNumbers)(operands, types, keywords);
}

/** The arithmetic of times and Intervals. Where numbers have an operator too, this one does both. */
export const timeArithmetic = {
  plus: additive('+', numberOperators.plus),
  minus: additive('-', numberOperators.minus),
  times: onInterval(
    numberOperators.times,
    // PostgreSQL 17 makes an infinite interval of an infinite factor, where older ones fail. NaN fails in all.
    binary((a, b) => sql`(${a} * (${b}::float8 + ${b}::float8 * 0))`),
  ),
  negate: onInterval(
    numberOperators.negate,
    unary((a) => sql`(- ${a})`),
  ),
  abs: onInterval(
    numberOperators.abs,
    unary((a) => sql`greatest(${a}, - ${a})`),
  ),
  until: binary((from, to, type, keywords) =>
    keywords[2] ? wholeUnits(from, to, type, keywords[2] as DateUnit) : difference(from, to, type),
  ),
  total: unary((value, _, keywords) => {
    const length = sql.lit(fixedUnits[keywords[1] as FixedUnit]);
    return sql`(extract(epoch from ${value})::float8 / ${length})`;
  }),
} satisfies Record<string, SqlOperator>;
