// The process learns a new row's key only from the write's answer. So that the statements which need
// it can go in the same round trip, the write also puts it in settings that are local to the transaction.

import type { Bound, Follower } from '../../database/driver.ts';
import type { Cells } from '../../database/writer.ts';
import type { Tuple } from '../../low/query.ts';
import { setOwn } from '../../types/own-keys.ts';
import { quoted } from '../lower/fragment.ts';
import { arrayText } from '../wire.ts';
import type { WriteScope } from './scope.ts';
import type { Values } from './table-sql.ts';

/** The types whose text is the same under all settings. Each has the start of an unlikely value. */
const STAND_INS = new Map([
  ['smallint', '3171'],
  ['integer', '198765431'],
  ['bigint', '198765431'],
  ['text', '198765431'],
  ['character varying', '198765431'],
  ['uuid', 'b11e7e10-0000-4000-8000-00000000000'],
]);

/** A stand-in ends in its column's position, as one digit. */
const MAX_COLUMNS = 10;

/** A literal, a name or a parameter. */
const TOKEN = /'[^']*'|"[^"]*"|[\w\P{ASCII}][\w$\P{ASCII}]*|\$(\d+)/gu;

/** What `TOKEN` would misread: an escaped quote, a comment or a dollar quote, as a SQL twin may have. */
const UNREADABLE = /\\'|--|\/\*|\$(?!\d)/;

type Table = Pick<WriteScope, 'table' | 'traits'>;

/** A parameter that holds a column of the key, by itself or as an array of one. */
interface Use {
  readonly at: number;
  readonly isArray: boolean;
}

let writes = 0;

/** What a statement that gives one row adds to its cells, and what follows it. */
export interface KeyPassing {
  /** SQL to go after the cells of `TableSql.selected`, with its comma. It may be empty. */
  readonly cells: string;
  readonly followers: readonly Follower[];
}

export const NOTHING_FOLLOWS: KeyPassing = { cells: '', followers: [] };

/**
 * For a statement that gives the row `t`, and is at this `position` in its round trip. `next` is bound
 * to a stand-in for the key, and each parameter that then holds the stand-in reads the setting instead.
 */
export function passKey(
  scope: Table,
  values: Values,
  next: ((key: Cells) => readonly Bound[]) | undefined,
  position = 0,
): KeyPassing {
  const { table, traits } = scope;
  const standIn = next && standInFor(scope);
  if (!standIn) return NOTHING_FOLLOWS;
  const texts = table.key.map((column) => table.encode(standIn, column));
  const types = table.key.map((column) => traits.columns.get(column)?.type as string);
  // It tells this key from an earlier one, which is still there if the statement gives no row.
  const stamp = `${++writes}:`;

  const followers: Follower[] = [];
  for (const { statement, values: given } of next(standIn)) {
    const uses = given.map((value) => useOf(value, texts));
    if (UNREADABLE.test(statement.text)) break;
    const text = statement.text.replace(TOKEN, (token, number) => {
      const use = number && uses[number - 1];
      return use ? settingFor(use, token, types[use.at] as string) : token;
    });
    const standsFor = (earlier: readonly Tuple[][]): Bound | undefined => {
      const key = keyTextsIn(earlier[position] ?? [], scope);
      const fill = (use: Use | undefined, at: number): string | null => {
        const own = use ? key?.[use.at] : given[at];
        return use?.isArray ? arrayText([own ?? null]) : (own ?? null);
      };
      return key && { statement, values: uses.map(fill) };
    };
    const own = given.map((value, at) => (uses[at] ? stamp : value));
    followers.push({ statement: { ...statement, text }, values: own, standsFor });
  }
  if (followers.length === 0) return NOTHING_FOLLOWS;

  const prefix = `${values.add(stamp)}::text`;
  const cells = table.key.map(
    (column, at) =>
      `, set_config('bilevel.key${at}', ${prefix} || t.${quoted(column)}::text, true) is null`,
  );
  return { cells: cells.join(''), followers };
}

/** Like `passKey`, for the insert of a row. One that is given its whole key needs no setting. */
export function passNewKey(
  scope: Table,
  row: Cells,
  values: Values,
  next: ((key: Cells) => readonly Bound[]) | undefined,
): KeyPassing {
  const isGiven = scope.table.key.every((column) => (row[column] ?? null) !== null);
  return next && isGiven ? { cells: '', followers: next(row) } : passKey(scope, values, next);
}

function standInFor({ table, traits }: Table): Cells | undefined {
  const key: Record<string, unknown> = {};
  for (const [at, column] of table.key.entries()) {
    const start = STAND_INS.get(traits.columns.get(column)?.type ?? '');
    if (start === undefined || at === MAX_COLUMNS) return undefined;
    try {
      setOwn(key, column, table.decodeCell(column, start + at));
    } catch {
      // Its declared type is narrower than the column's, as an enum over text is.
      return undefined;
    }
  }
  return key;
}

function useOf(value: string | null, texts: readonly (string | null)[]): Use | undefined {
  const at = texts.findIndex((text) => value === text || value === arrayText([text]));
  return at < 0 ? undefined : { at, isArray: value !== texts[at] };
}

/** `stamp` is the parameter that would have held the value. */
function settingFor({ at, isArray }: Use, stamp: string, type: string): string {
  const own = `current_setting('bilevel.key${at}', true)`;
  const value = `case when starts_with(${own}, ${stamp}::text) then substr(${own}, length(${stamp}::text) + 1)::${type} end`;
  return isArray ? `(array[${value}])` : `(${value})`;
}

/** Undefined unless there is just one row, and it has a key. */
function keyTextsIn(tuples: readonly Tuple[], { table }: Table): string[] | undefined {
  const [tuple] = tuples;
  if (!tuple || tuples.length > 1) return undefined;
  const cells = table.key.map((_, at) => tuple[at]);
  return cells.includes(null) ? undefined : cells.map(String);
}
