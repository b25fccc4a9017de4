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
  ['smallint', '317'],
  ['integer', '19876543'],
  ['bigint', '19876543'],
  ['text', '19876543'],
  ['character varying', '19876543'],
  ['uuid', 'b11e7e10-0000-4000-8000-0000000000'],
]);

/** A stand-in ends in its own number and its column's position, as one digit each. */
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
 * to two stand-ins for the key, and each parameter that follows them reads the setting instead. With only
 * one, a value of the request's that happened to equal it would be taken for the key.
 */
export function passKey(
  scope: Table,
  values: Values,
  next: ((key: Cells) => readonly Bound[]) | undefined,
  position = 0,
): KeyPassing {
  const { table, traits } = scope;
  if (!next || !traits.mayUseSettings) return NOTHING_FOLLOWS;
  const [first, second] = [standInFor(scope, 1), standInFor(scope, 2)];
  if (!first || !second) return NOTHING_FOLLOWS;
  const texts = table.key.map((column) => table.encode(first, column));
  const types = table.key.map((column) => traits.columns.get(column)?.type as string);
  // It tells this key from an earlier one, which is still there if the statement gives no row.
  const stamp = `${++writes}:`;

  const followers: Follower[] = [];
  const others = next(second).values();
  for (const bound of next(first)) {
    const { statement, values: given } = bound;
    const uses = usesIn(bound, others.next().value, texts);
    if (!uses || UNREADABLE.test(statement.text)) break;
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

function standInFor({ table, traits }: Table, number: 1 | 2): Cells | undefined {
  const key: Record<string, unknown> = {};
  for (const [at, column] of table.key.entries()) {
    const start = STAND_INS.get(traits.columns.get(column)?.type ?? '');
    if (start === undefined || at === MAX_COLUMNS) return undefined;
    try {
      setOwn(key, column, table.decodeCell(column, `${start}${number}${at}`));
    } catch {
      // Its declared type is narrower than the column's, as an enum over text is.
      return undefined;
    }
  }
  return key;
}

/** The use of each parameter. Undefined if the statement depends on the key in any other way. */
function usesIn(
  { statement, values }: Bound,
  other: Bound | undefined,
  texts: readonly (string | null)[],
): (Use | undefined)[] | undefined {
  if (other?.statement.text !== statement.text) return undefined;
  const differs = values.map((value, at) => value !== other.values[at]);
  const uses = values.map((value, at) => (differs[at] ? keyUseOf(value, texts) : undefined));
  return uses.every((use, at) => use || !differs[at]) ? uses : undefined;
}

function keyUseOf(value: string | null, texts: readonly (string | null)[]): Use | undefined {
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
