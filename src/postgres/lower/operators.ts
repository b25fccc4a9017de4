import type { Aggregate } from '../../expr/expr.ts';
import type { OperatorName } from '../../expr/operators/index.ts';
import { operandAt } from '../../expr/operators/operator.ts';
import { baseOf, type Type } from '../../types/type.ts';
import { dateOperators } from './date-operators.ts';
import { extremeOperators } from './extreme-operators.ts';
import { sql } from './fragment.ts';
import { numberOperators } from './number-operators.ts';
import { searchOperators } from './search-operators.ts';
import { binary, type SqlOperator, unary } from './sql-operator.ts';
import { orderedNativeOf } from './stored.ts';
import { substringOperators } from './substring-operators.ts';
import { byCodePoint, textOperators } from './text-operators.ts';
import { timeArithmetic } from './time-arithmetic.ts';
import { carried, type Sql, sortable, storedValues } from './values.ts';

function ordering(symbol: '<' | '<=' | '>' | '>='): SqlOperator {
  return binary((a, b, type) => {
    const key = (value: Sql): Sql =>
      baseOf(type) === 'string' ? byCodePoint(value) : sortable(value, type);
    return sql`(${key(a)} ${sql.raw(symbol)} ${key(b)})`;
  });
}

/**
 * The SQL of each operator. `eq` with an optional side gives NULL for false, so that indexes serve
 * it. `and`, `or` and `not` read such a NULL as false; so must whatever else takes the result.
 */
export const sqlOperators: Readonly<Record<OperatorName, SqlOperator>> = {
  eq: binary((a, b) => sql`(${a} = ${b})`),
  ne: (operands, types) => {
    const differs = types.some((type) => type.kind === 'optional') ? 'is distinct from' : '<>';
    return sql`(${operandAt(operands, 0)} ${sql.raw(differs)} ${operandAt(operands, 1)})`;
  },
  lt: ordering('<'),
  lte: ordering('<='),
  gt: ordering('>'),
  gte: ordering('>='),
  and: binary((a, b) => sql`(${a} and ${b})`),
  or: binary((a, b) => sql`(${a} or ${b})`),
  not: unary((a) => sql`(${a} is not true)`),
  ...numberOperators,
  ...extremeOperators,
  ...textOperators,
  ...substringOperators,
  ...searchOperators,
  ...dateOperators,
  ...timeArithmetic,
};

/** PostgreSQL has no `min` or `max` of a boolean, a uuid or a bytea, and enums are held as text. */
function extreme(name: 'min' | 'max'): (item: Sql, type: Type) => Sql {
  const of = (value: Sql): Sql => sql`${sql.raw(name)}(${value})`;
  return (item, type) => {
    if (type.kind === 'enum') return sql`((${storedValues(type)})[${of(sortable(item, type))}])`;
    if (orderedNativeOf(item)) {
      const direction = sql.raw(name === 'min' ? 'asc' : 'desc');
      return carried(item, (raw) => sql`((array_agg(${raw} order by ${raw} ${direction}))[1])`);
    }
    switch (baseOf(type)) {
      case 'string':
        // Left as "C", the collation would pass to whatever sorts the result or changes its case.
        return sql`(${of(byCodePoint(item))} collate "default")`;
      case 'boolean':
        return name === 'min' ? sql`bool_and(${item})` : sql`bool_or(${item})`;
      case 'uuid':
        return sql`${of(sql`${item}::text collate "C"`)}::uuid`;
      case 'bytes':
        return sql`decode(${of(sql`encode(${item}, 'hex') collate "C"`)}, 'hex')`;
      default:
        return of(item);
    }
  };
}

/** The sum of no values of the type. */
export function zeroOf(type: Type): Sql {
  return baseOf(type) === 'interval' ? sql`interval '0'` : sql`0`;
}

/** The whole select item of each aggregate. Items are never NULL. */
export const sqlAggregates: Readonly<Record<Aggregate, (item: Sql, type: Type) => Sql>> = {
  sum: (item, type) => sql`coalesce(sum(${item}), ${zeroOf(type)})`,
  // The float `avg` also sums squares, and so overflows long before the sum does.
  avg: (item, type) =>
    baseOf(type) === 'int' || baseOf(type) === 'float'
      ? sql`(sum(${item})::float8 / count(*))`
      : sql`avg(${item})`,
  min: extreme('min'),
  max: extreme('max'),
};
