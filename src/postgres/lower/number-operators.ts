import { maxPlaces } from '../../expr/operators/decimal.ts';
import { operandAt } from '../../expr/operators/operator.ts';
import { MAX_LOG, MIN_LOG } from '../../expr/operators/powers.ts';
import { baseOf, type Type } from '../../types/type.ts';
import { sql } from './fragment.ts';
import { reusing } from './reused.ts';
import { binary, type SqlOperator, unary } from './sql-operator.ts';
import type { Sql } from './values.ts';

function isWhole(type: Type): boolean {
  return baseOf(type) === 'int' || baseOf(type) === 'bigInt';
}

/** A Float as it is, and any other number as `numeric`, which cannot overflow. */
function widest(value: Sql, type: Type): Sql {
  return baseOf(type) === 'float' ? value : sql`${value}::numeric`;
}

/**
 * The number as something that can be added to without overflow. For an Int that is `int8`, which
 * an index on a key can be searched by. Adding zero widens to it, and leaves a `numeric` as it is.
 */
function summand(value: Sql, type: Type): Sql {
  return baseOf(type) === 'int' ? sql`(0::int8 + ${value})` : widest(value, type);
}

/** A float goes through its text, because the direct cast keeps only 15 digits. */
function asNumeric(value: Sql, type: Type): Sql {
  return baseOf(type) === 'float' ? sql`${value}::text::numeric` : sql`${value}::numeric`;
}

function towards(name: 'floor' | 'ceil'): SqlOperator {
  return unary((a, type) => (isWhole(type) ? a : sql`${sql.raw(name)}(${widest(a, type)})`));
}

const truncated = unary((a, type) => (isWhole(type) ? a : sql`trunc(${asNumeric(a, type)})`));

/** Through `numeric` whatever the type: PostgreSQL rounds a float's halves to even. */
const round: SqlOperator = (operands, types) => {
  const type = operandAt(types, 0);
  const value = asNumeric(operandAt(operands, 0), type);
  const places = operands[1];
  const most = sql.lit(isWhole(type) ? 0 : maxPlaces);
  const rounded = places
    ? sql`round(${value}, least(greatest(${places}, ${sql.lit(-maxPlaces)}), ${most})::int4)`
    : sql`round(${value})`;
  return baseOf(type) === 'float' ? sql`${rounded}::float8` : rounded;
};

/** PostgreSQL's `sign` of a float makes 0 of NaN. */
const sign = unary((a, type) =>
  baseOf(type) === 'float'
    ? reusing([a], (own) => sql`(case when ${own} in (0, 'NaN') then ${own} else sign(${own}) end)`)
    : sql`sign(${a}::numeric)`,
);

/** An operator on floats, given as the arms of a CASE that keep it from what PostgreSQL would refuse. */
function onFloats(arms: (a: Sql, b: Sql) => readonly Sql[]): SqlOperator {
  return (operands) =>
    reusing(operands, (...own) => {
      const floats = own.map((operand) => sql`${operand}::float8`) as [Sql, Sql];
      return sql`(case ${sql.join(arms(...floats), sql` `)} end)`;
    });
}

const INFINITY = sql`'Infinity'::float8`;
const [MOST, LEAST] = [sql.lit(MAX_LOG), sql.lit(MIN_LOG)];

/**
 * The result's logarithm is `b * ln |a|`. That product may be out of range itself, so the bounds are
 * divided instead. Each part is safe for any constant, which PostgreSQL works out ahead of the CASE.
 */
const pow = onFloats((a, b) => {
  const log = sql`nullif(ln(nullif(abs(${a}), 0)), 0)`;
  const signed = sql`${b} * sign(${log})`;
  return [
    sql`when 'NaN' in (${a}, ${b}) or ${a} = 0 and ${b} < 0 or ${a} < 0 and ${b} <> floor(${b}) then null`,
    sql`when ${signed} > ${MOST} / abs(${log}) then power(sign(${a}), ${b}) * ${INFINITY}`,
    sql`when ${signed} < ${LEAST} / abs(${log}) then 0`,
    sql`else power(${a}, ${b})`,
  ];
});

export const numberOperators = {
  plus: binary((a, b, type) => sql`(${summand(a, type)} + ${b})`),
  minus: binary((a, b, type) => sql`(${summand(a, type)} - ${b})`),
  times: binary((a, b, type) => sql`(${widest(a, type)} * ${b})`),
  div: binary((a, b, type) => {
    const dividend = baseOf(type) === 'int' ? sql`${a}::float8` : widest(a, type);
    return sql`(${dividend} / nullif(${b}, 0))`;
  }),
  quotient: binary((a, b) => sql`div(${a}, nullif(${b}, 0))`),
  mod: binary((a, b) => sql`mod(${a}, nullif(${b}, 0))`),
  negate: unary((a, type) => sql`(- ${summand(a, type)})`),
  abs: unary((a, type) => sql`abs(${summand(a, type)})`),
  round,
  floor: towards('floor'),
  ceil: towards('ceil'),
  sign,
  pow,
  // NaN is greater than any number.
  sqrt: onFloats((a) => [sql`when ${a} >= 0 then nullif(sqrt(${a}), 'NaN')`]),
  ln: onFloats((a) => [sql`when ${a} > 0 then nullif(ln(${a}), 'NaN')`]),
  exp: onFloats((a) => [
    sql`when ${a} > ${MOST} and ${a} <> 'NaN' then ${INFINITY}`,
    sql`when ${a} < ${LEAST} then 0`,
    sql`else exp(${a})`,
  ]),
  toInt: truncated,
  toBigInt: truncated,
  toFloat: unary((a) => sql`${a}::float8`),
  toDecimal: unary(asNumeric),
} satisfies Record<string, SqlOperator>;
