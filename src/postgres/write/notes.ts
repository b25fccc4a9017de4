// RETURNING says nothing of a row that a trigger took over, or that ON CONFLICT left alone. So a
// statement's conditions note such rows in settings that are local to the transaction.

import type { Transaction } from '../../database/driver.ts';
import type { Values } from './table-sql.ts';

/** Each note copies its setting, so one setting holds the notes of only this many rows. */
const ROWS_IN_SETTING = 256;

const READ = {
  purpose: 'finds the rows that a trigger took over',
  text: `select current_setting('bilevel.notes' || n, true) from generate_series(0, $1::int / ${ROWS_IN_SETTING}) n`,
};

let statements = 0;

/** The notes of one statement. Its stamp tells them from an earlier one's, so none need be cleared. */
export class Notes {
  readonly #stamp = `${++statements}:`;

  /** A condition that always holds, and notes some cells for the row at a position. */
  add(position: string, cells: string, values: Values): string {
    const stamp = `${values.add(this.#stamp)}::text`;
    const name = `'bilevel.notes' || (${position} / ${ROWS_IN_SETTING})`;
    const old = `current_setting(${name}, true)`;
    const kept = `case when starts_with(${old}, ${stamp}) then ${old} else ${stamp} end`;
    return `set_config(${name}, concat(${kept}, ',', json_build_array(${position}, ${cells})), true) is not null`;
  }

  /** The last note of each of this many positions. */
  async read(transaction: Transaction, count: number): Promise<Map<number, unknown[]>> {
    const text = (await transaction.run(READ, [String(count)]))
      .map(([own]) => own as string | null)
      .map((own) => (own?.startsWith(this.#stamp) ? own.slice(this.#stamp.length) : ''))
      .join('');
    const notes = JSON.parse(`[${text.slice(1)}]`) as [number, ...unknown[]][];
    return new Map(notes.map(([position, ...cells]) => [position, cells]));
  }
}

/** The position of the row that an INSERT is at, if its values are `numbered`. */
export const CURRENT_POSITION = `current_setting('bilevel.position')::int4`;

/**
 * A value of the type of `typed` in an INSERT's row, which sets `CURRENT_POSITION` when the row's turn
 * comes. `typed` may be a subquery, so it is in a branch that the planner drops.
 */
export function numbered(position: number, value: string, typed: string): string {
  return `case when false then ${typed} when set_config('bilevel.position', '${position}', true) is not null then ${value} end`;
}
