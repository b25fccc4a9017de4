// Pieces of the SQL by hand, in which what the values already decide is left out.
import type { Value } from './samples.ts';

/** A condition, or its result where the values decide it. */
export type Predicate = string | boolean;

export function literal(value: Value | undefined): string {
  return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value);
}

function joined(parts: readonly Predicate[], word: string, neutral: boolean): Predicate {
  if (parts.includes(!neutral)) return !neutral;
  const open = parts.filter((part) => part !== neutral);
  return open.length > 1 ? `(${open.join(` ${word} `)})` : (open[0] ?? neutral);
}

export const allOf = (...parts: Predicate[]): Predicate => joined(parts, 'and', true);
export const anyOf = (...parts: Predicate[]): Predicate => joined(parts, 'or', false);

export const where = (predicate: Predicate): string =>
  predicate === true ? '' : ` where ${predicate}`;

export function exists(from: string, predicate: Predicate, negated = false): Predicate {
  if (predicate === false) return negated;
  return `${negated ? 'not ' : ''}exists (select from ${from}${where(predicate)})`;
}

const OPERATORS = {
  eq: ['=', '<>'],
  ne: ['<>', '='],
  lt: ['<', '>='],
  lte: ['<=', '>'],
  gt: ['>', '<='],
  gte: ['>=', '<'],
  in: ['in', 'not in'],
  startsWith: ['like', 'not like'],
  contains: ['like', 'not like'],
  startsWithIgnoreCase: ['ilike', 'not ilike'],
  containsIgnoreCase: ['ilike', 'not ilike'],
} as const;

export type Operator = keyof typeof OPERATORS | 'isNull';
export type Operand = Value | readonly Value[];

export interface Comparison {
  readonly operator: Operator;
  readonly operand: Operand;
  readonly negated: boolean;
}

/** Whether a null passes: Bilevel's comparisons are true or false, and never unknown. */
export function passesNull({ operator, operand, negated }: Comparison): boolean {
  return (operator === 'ne' || (operator === 'isNull' && operand === true)) !== negated;
}

export function compare(column: string, isNullable: boolean, comparison: Comparison): Predicate {
  const { operator, operand, negated } = comparison;
  const orNull = passesNull(comparison);
  if (operator === 'isNull')
    return isNullable ? `${column} is ${orNull ? '' : 'not '}null` : !orNull;
  if (operand === null || (Array.isArray(operand) && operand.length === 0)) return orNull;
  let right = Array.isArray(operand)
    ? `(${operand.map(literal).join(', ')})`
    : literal(operand as Value);
  if (operator.startsWith('startsWith')) right = literal(`${operand}%`);
  if (operator.startsWith('contains')) right = literal(`%${operand}%`);
  const test = `${column} ${OPERATORS[operator][negated ? 1 : 0]} ${right}`;
  return anyOf(test, isNullable && orNull && `${column} is null`);
}
