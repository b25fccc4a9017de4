import { isIntercepted, mayRead, type TableTraits } from '../../database/traits.ts';
import type { Cells, Found, NextReads } from '../../database/writer.ts';
import type { Tuple } from '../../low/query.ts';
import { quoted } from '../lower/fragment.ts';
import { findStored } from './find.ts';
import { CURRENT_POSITION, numbered } from './notes.ts';
import { passNewKey } from './passed-key.ts';
import { attempt, INSUFFICIENT_PRIVILEGE, type WriteScope } from './scope.ts';
import { columnsOf, type TableSql, tuple, typeGuards, Values } from './table-sql.ts';

/** An INSERT as far as its last row. Given `numbering`, each row with a value sets `CURRENT_POSITION`. */
export function insertText(
  table: TableSql,
  rows: readonly Cells[],
  values: Values,
  numbering?: TableTraits,
): string {
  const columns = columnsOf(rows);
  // To name a column, even for its default, takes a grant on it.
  if (columns.length === 0) {
    return `insert into ${table.name} as t select from generate_series(1, ${rows.length})`;
  }
  const tuples = rows.map((row, at) => {
    const first = numbering && columns.find((column) => Object.hasOwn(row, column));
    const cell = (column: string): string => {
      if (!Object.hasOwn(row, column)) return 'default';
      const value = values.add(table.encode(row, column));
      return numbering && column === first
        ? numbered(at, value, table.nullOf(column, numbering))
        : value;
    };
    return tuple(columns.map(cell));
  });
  return `insert into ${table.name} as t ${tuple(columns.map(quoted))} values ${tuples.join(', ')}`;
}

type Inserted = (Cells | null | undefined)[];

/** Gives what was stored for each row. Those that do not come back are looked for by their keys. */
export async function insert(
  scope: WriteScope,
  given: readonly Cells[],
  needsPositions = false,
  next?: NextReads,
): Promise<Inserted> {
  if (given.length === 0) return [];
  const { table, traits, isChecked } = scope;
  const { isReplaced } = traits.events.insert;
  const mayDrop = isIntercepted(traits, 'insert');
  const isDiverted = mayDrop && (isReplaced || traits.isInherited);
  const isSought = (isDiverted || traits.mayHideNewRows) && mayRead(traits, table.key);
  const rows = isSought ? await withDefaultKeys(scope, given) : given;
  const find = async (): Promise<Found[][]> => (isSought ? findStored(scope, rows, table.key) : []);

  const before = mayDrop ? await find() : [];
  let countBefore = 0;
  // The counter keeps what was rolled back, so it is read before each try.
  const prepare = async (): Promise<void> => {
    if (isDiverted) countBefore = await insertedSoFar(scope);
  };
  const isNumbered = (isDiverted || (mayDrop && needsPositions)) && canNumber(rows);
  const result = await run(scope, rows, isNumbered, prepare, rows.length === 1 ? next : undefined);
  // What an INSTEAD OF trigger or a rule returns need not be what it wrote.
  const old = new Set(
    isChecked && isReplaced ? before.flat().map(({ row }) => table.identity(row)) : [],
  );
  const returned = result.rows.map((row) => (row && old.has(table.identity(row)) ? null : row));
  if (returned.length === rows.length && returned.every(Boolean)) return returned;

  const found = (await find()).map(([own], at) => (before[at]?.length ? undefined : own?.row));
  const diverted = isDiverted ? (await insertedSoFar(scope)) - countBefore : 0;
  return inOrder(table, rows.length, found, returned, Math.max(result.count, diverted));
}

/** A row with no value sets no position, and has that of the row before it, so the first needs one. */
function canNumber(rows: readonly Cells[]): boolean {
  return rows.length > 1 && Object.keys(rows[0] as Cells).length > 0;
}

/** Puts each row that is known at its own position, and the rest of `count` in the gaps, as nulls. */
function inOrder(
  table: TableSql,
  length: number,
  found: readonly (Cells | undefined)[],
  returned: Inserted,
  count: number,
): Inserted {
  const seen = new Set<string>();
  const isNew = (row: Cells | null | undefined): row is Cells =>
    !!row && seen.size < seen.add(table.identity(row)).size;
  const placed: Inserted = Array.from({ length }, (_, at) =>
    isNew(found[at]) ? found[at] : undefined,
  );
  const displaced: Cells[] = [];
  for (const [at, row] of returned.entries()) {
    const isFree = at < length && placed[at] === undefined;
    if (isFree && (row === null || isNew(row))) placed[at] = row;
    else if (isNew(row)) displaced.push(row);
  }
  const known = placed.filter((row) => row !== undefined).length + displaced.length;
  const rest = [...displaced, ...Array<null>(Math.max(count - known, 0)).fill(null)].values();
  return placed.map((row) => (row === undefined ? rest.next().value : row));
}

/** RETURNING fails the insert of a row that the role cannot select, which then goes without. */
async function run(
  scope: WriteScope,
  rows: readonly Cells[],
  isNumbered: boolean,
  prepare: () => Promise<void>,
  next: NextReads | undefined,
): Promise<{ rows: Inserted; count: number }> {
  const { table, traits, transaction } = scope;
  const values = new Values();
  const text = insertText(table, rows, values, isNumbered ? traits : undefined);
  const returning = async (): Promise<Tuple[]> => {
    await prepare();
    const own = new Values(values.list);
    const passing = passNewKey(scope, rows[0] as Cells, own, next);
    const guards = typeGuards(columnsOf(rows), traits);
    const cells = table.selected + guards + (isNumbered ? `, ${CURRENT_POSITION}` : passing.cells);
    const statement = { text: `${text} returning ${cells}`, isRepeated: rows.length === 1 };
    return transaction.run(statement, own.list, passing.followers);
  };
  let tuples: Tuple[] | undefined;
  if (traits.events.insert.canReturn && mayRead(traits, table.key)) {
    tuples = await (traits.mayHideNewRows
      ? attempt(scope, [INSUFFICIENT_PRIVILEGE], returning)
      : returning());
  }
  if (!tuples) {
    await prepare();
    return { rows: [], count: (await transaction.query({ text }, values.list)).count };
  }
  const returned: Inserted = [];
  for (const own of tuples) {
    const isPlaced = isNumbered && tuples.length < rows.length;
    while (isPlaced && returned.length < (own.at(-1) as number)) returned.push(undefined);
    returned.push(table.decodeKnown(own));
  }
  return { rows: returned, count: tuples.length };
}

/** Works out the defaults of the key beforehand, so that a row can be found without RETURNING. */
async function withDefaultKeys(
  { table, traits, transaction }: WriteScope,
  rows: readonly Cells[],
): Promise<readonly Cells[]> {
  let result = rows;
  for (const column of table.key) {
    const own = traits.columns.get(column);
    const count = rows.filter((row) => !Object.hasOwn(row, column)).length;
    if (!own?.default || count === 0) continue;
    const drawn = `select (${own.default})::${own.type} as ${quoted(column)} from generate_series(1, ${count}) offset 0`;
    const text = `select ${table.select(column)} from (${drawn}) t`;
    const cells = (
      await transaction.run({ text, purpose: "draws the new rows' keys" }, [])
    ).values();
    result = result.map((row) => {
      // A null is left to the insert, where a trigger may replace it.
      const cell = Object.hasOwn(row, column) ? null : cells.next().value?.[0];
      return cell === null ? row : { ...row, [column]: table.decodeCell(column, cell) };
    });
  }
  return result;
}

const INSERTED = {
  purpose: 'counts the rows that reached a table',
  text: 'select sum(pg_stat_get_xact_tuples_inserted(id))::text from unnest($1::oid[]) id',
};

/** The server's own counter tells a row that went to a child table from one that was skipped. */
async function insertedSoFar({ traits, transaction }: WriteScope): Promise<number> {
  const [own] = await transaction.run(INSERTED, [`{${traits.events.insert.tables.join()}}`]);
  return Number(own?.[0]);
}
