import { type Keywords, operandAt } from '../../expr/operators/operator.ts';
import type { Type } from '../../types/type.ts';
import type { Sql } from './values.ts';

/**
 * Lowers a checked call. The result is parenthesised or atomic. PostgreSQL may evaluate it in a
 * branch that is not taken, so it raises only where nothing else can give the right value.
 */
export type SqlOperator = (
  operands: readonly Sql[],
  types: readonly Type[],
  keywords: Keywords,
) => Sql;

export function unary(lower: (a: Sql, type: Type, keywords: Keywords) => Sql): SqlOperator {
  return (operands, types, keywords) =>
    lower(operandAt(operands, 0), operandAt(types, 0), keywords);
}

/** `type` is the receiver's. */
export function binary(
  lower: (a: Sql, b: Sql, type: Type, keywords: Keywords) => Sql,
): SqlOperator {
  return (operands, types, keywords) =>
    lower(operandAt(operands, 0), operandAt(operands, 1), operandAt(types, 0), keywords);
}
