import { sql } from './fragment.ts';
import type { Sql } from './values.ts';

/** The length of SQL up to which an operand is written out again wherever it is read. */
const MAX_COPIED = 160;

/**
 * SQL that reads its operands several times. Long ones are worked out once, in a subquery, or nested
 * calls would grow exponentially. OFFSET keeps PostgreSQL from copying them back.
 */
export function reusing<const Operands extends readonly Sql[]>(
  operands: Operands,
  body: (...own: { -readonly [At in keyof Operands]: Sql }) => Sql,
): Sql {
  const isLong = ({ text }: Sql): boolean => text.length > MAX_COPIED;
  const own = operands.map((operand, at) =>
    isLong(operand) ? sql.id('operands', `o${at}`) : operand,
  );
  const result = body(...(own as Parameters<typeof body>));
  const named = operands.flatMap((operand, at) =>
    isLong(operand) ? sql`${operand} as ${sql.id(`o${at}`)}` : [],
  );
  if (named.length === 0) return result;
  return sql`(select ${result} from (select ${sql.join(named)} offset 0) as "operands")`;
}
