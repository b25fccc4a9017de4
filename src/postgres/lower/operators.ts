import type { OperatorName } from '../../expr/operators/index.ts';
import { operandAt } from '../../expr/operators/operator.ts';
import { baseOf } from '../../types/type.ts';
import { dateOperators } from './date-operators.ts';
import { extremeOperators } from './extreme-operators.ts';
import { sql } from './fragment.ts';
import { jsonOperators } from './json-operators.ts';
import { listOperators } from './list-operators.ts';
import { numberOperators } from './number-operators.ts';
import { searchOperators } from './search-operators.ts';
import { binary, type SqlOperator, unary } from './sql-operator.ts';

import { substringOperators } from './substring-operators.ts';
import { byCodePoint, textOperators } from './text-operators.ts';
import { timeArithmetic } from './time-arithmetic.ts';
import { type Sql, sortable } from './values.ts';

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
  ...listOperators,
  ...jsonOperators,
};
