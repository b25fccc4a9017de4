// RETURNING says nothing of a row that a trigger took over, or that ON CONFLICT left alone. So a
// statement's conditions note such rows in settings that are local to the transaction.

import type { Transaction } from '../../database/driver.ts';

/** Each note copies its setting, so one setting holds the notes of only this many rows. */
const ROWS_IN_SETTING = 256;

/** A condition that always holds, and notes some values for the row at a position. */
export function note(position: string, values: string): string {
  const name = `'bilevel.notes' || (${position} / ${ROWS_IN_SETTING})`;
  const added = `',', json_build_array(${position}, ${values})`;
  return `set_config(${name}, concat(current_setting(${name}, true), ${added}), true) is not null`;
}

const TAKE = {
  text: `select current_setting('bilevel.notes' || n, true), set_config('bilevel.notes' || n, '', true) from generate_series(0, $1::int / ${ROWS_IN_SETTING}) n`,
};

/** The last note of each of this many positions. It clears them for the next statement. */
export async function takeNotes(
  transaction: Transaction,
  count: number,
): Promise<Map<number, unknown[]>> {
  const text = (await transaction.run(TAKE, [String(count)])).map(([own]) => own ?? '').join('');
  const notes = JSON.parse(`[${text.slice(1)}]`) as [number, ...unknown[]][];
  return new Map(notes.map(([position, ...values]) => [position, values]));
}

/** The position of the row that an INSERT is at, if its values are `numbered`. */
export const CURRENT_POSITION = `current_setting('bilevel.position')::int4`;

/** A value of the type of `typed` in an INSERT's row, which sets `CURRENT_POSITION` when the row's turn comes. */
export function numbered(position: number, value: string, typed: string): string {
  return `case when set_config('bilevel.position', '${position}', true) is null then ${typed} else ${value} end`;
}
