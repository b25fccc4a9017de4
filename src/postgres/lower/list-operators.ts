import {
  MAX_RANGE,
  MAX_SEPARATOR,
  RANGE_TOO_LONG,
  type RangeUnit,
  rangeUnits,
  SEPARATOR_TOO_LONG,
} from '../../expr/operators/lists.ts';
import { baseOf } from '../../types/type.ts';
import { sql } from './fragment.ts';
import { raised, shortText } from './raise.ts';
import { binary, type SqlOperator } from './sql-operator.ts';
import { asPlainText } from './text-operators.ts';
import type { Sql } from './values.ts';

const [FROM, TO] = [sql`"ends"."first"`, sql`"ends"."last"`];

/** How many whole steps lie between the ends, and the item after `n` of them. */
function stepping(unit: RangeUnit | undefined): { steps: Sql; item: (n: Sql) => Sql } {
  if (!unit) return { steps: sql`(${TO}::numeric - ${FROM})`, item: (n) => sql`${FROM} + ${n}` };
  const step = rangeUnits[unit];
  if ('days' in step) {
    const days = sql.lit(step.days);
    return {
      steps: sql`floor((${TO} - ${FROM}) / ${days}::float8)`,
      item: (n) => sql`${FROM} + ${n} * ${days}`,
    };
  }
  const months = sql.lit(step.months);
  const item = (n: Sql): Sql => sql`(${FROM} + make_interval(months => ${n} * ${months}))::date`;
  // There is no year 0.
  const month = (date: Sql): Sql =>
    sql`((date_part('year', ${date}) + (${date} < '0001-01-01')::int4) * 12 + date_part('month', ${date}))`;
  const most = sql`floor((${month(TO)} - ${month(FROM)}) / ${months})::int4`;
  return { steps: sql`(${most} - (${item(most)} > ${TO})::int4)`, item };
}

export const listOperators = {
  range: binary((from, to, type, keywords) => {
    const isDate = baseOf(type) === 'date';
    const { steps, item } = stepping(isDate ? ((keywords[2] ?? 'day') as RangeUnit) : undefined);
    const tooLong = raised(RANGE_TOO_LONG, sql`concat(${FROM}, ${TO})`);
    const endless = isDate
      ? sql`when not (isfinite(${FROM}) and isfinite(${TO})) then ${tooLong} `
      : sql``;
    const last = sql`(case ${endless}when ${steps} >= ${sql.lit(MAX_RANGE)} then ${tooLong} when ${steps} >= 0 then ${steps} end)::int4`;
    const own = sql.raw(isDate ? 'date' : 'int8');
    const ends = sql`(select ${from}::${own}, ${to}::${own}) as "ends"("first", "last")`;
    return sql`array(select ${item(sql`"n"`)} from ${ends}, generate_series(0, ${last}) as "steps"("n") order by "n")`;
  }),
  joinText: binary((items, separator) => {
    const between = shortText(separator, MAX_SEPARATOR, SEPARATOR_TOO_LONG);
    return asPlainText(sql`array_to_string(${items}, ${between}, '')`);
  }),
} satisfies Record<string, SqlOperator>;
