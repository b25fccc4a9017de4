import { quoted } from '../lower/fragment.ts';
import type { WriteScope } from './scope.ts';
import { POSITION } from './table-sql.ts';

/** To read a shorter list again for each row costs little more than to read the rows. */
const LONG_LIST = 16;

/** The planner counts it as 100 operators. It reads no row, so a policy lets it near an index. */
const COSTLY_CALL = `to_tsvector(''::text)`;

/** The planner takes costs within 1% for equal, and the cost of the list itself grows with its rows. */
const ROWS_PER_CALL = 100;
const MIN_CALLS = 4;

/**
 * A condition to add to the join of the table to a `list` of this many rows, with its `and`. It always
 * holds, and it may be empty.
 *
 * A policy or a view may confine the table to one tenant, and PostgreSQL expects one row of a tenant that
 * is newer than its statistics. It then reads the whole list for each row, since for one row that is a
 * little cheaper than to hash. But it charges a hash join only half the cost of an equality, so one that
 * seems costly tips the choice. Unlike a fence, that also serves an UPDATE, and a key with no index.
 */
export function againstRescans({ table, traits }: WriteScope, length: number): string {
  if (!isAtRisk(traits, length)) return '';
  const zero = `num_nulls(t.${quoted(table.key[0] as string)}) / 2`;
  return ` and ${zero} = ${seemingCostly('0', MIN_CALLS + Math.floor(length / ROWS_PER_CALL))}`;
}

/** The position in such a list, for a join to another that has the same rows. Its length is known. */
export function joinedPosition({ traits }: WriteScope, length: number): string {
  return isAtRisk(traits, length) ? seemingCostly(POSITION, 1) : POSITION;
}

function isAtRisk({ rowSecurity, isView }: WriteScope['traits'], length: number): boolean {
  return (rowSecurity || isView) && length >= LONG_LIST;
}

/** No position is negative, so the calls never run. */
function seemingCostly(value: string, count: number): string {
  const calls = Array(count).fill(COSTLY_CALL);
  return `case when ${POSITION} >= 0 or coalesce(${calls.join(', ')}) is null then ${value} end`;
}
