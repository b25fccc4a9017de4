import { operandAt } from '../../expr/operators/operator.ts';
import { baseOf, required, type Type } from '../../types/type.ts';
import { sql } from './fragment.ts';
import type { SqlOperator } from './sql-operator.ts';
import { asPlainText, byCodePoint } from './text-operators.ts';
import { type Sql, sortable, storedValues } from './values.ts';

/** `byCodePoint` would make the empty text of NULL. JSON keeps NULL, and the padding of a char(n). */
function comparableText(value: Sql, type: Type): Sql {
  return type.kind === 'optional'
    ? sql`((to_jsonb(${value}) #>> '{}') collate "C")`
    : byCodePoint(value);
}

function extreme(name: 'least' | 'greatest'): SqlOperator {
  const of = (values: readonly Sql[]): Sql => sql`${sql.raw(name)}(${sql.join(values)})`;
  return (operands, types) => {
    const type = required(operandAt(types, 0));
    if (type.kind === 'enum') {
      const places = operands.map((value) => sortable(value, type));
      return sql`((${storedValues(type)})[${of(places)}])`;
    }
    if (baseOf(type) !== 'string') return of(operands);
    return asPlainText(
      of(operands.map((value, at) => comparableText(value, operandAt(types, at)))),
    );
  };
}

export const extremeOperators = {
  least: extreme('least'),
  greatest: extreme('greatest'),
} satisfies Record<string, SqlOperator>;
