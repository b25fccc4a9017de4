import { isIntercepted, mayRead } from '../../database/traits.ts';
import type { Cells, Found } from '../../database/writer.ts';
import type { Tuple } from '../../low/query.ts';
import { quoted } from '../lower/fragment.ts';
import { findStored } from './find.ts';
import { attempt, INSUFFICIENT_PRIVILEGE, type WriteScope } from './scope.ts';
import { columnsOf, type TableSql, tuple, Values } from './table-sql.ts';

/** An INSERT as far as its last row. `wrap` may change the SQL of each value. */
export function insertText(
  table: TableSql,
  rows: readonly Cells[],
  values: Values,
  wrap: (value: string, column: string, position: number) => string = (value) => value,
): string {
  const columns = columnsOf(rows);
  // To name a column, even for its default, takes a grant on it.
  if (columns.length === 0) {
    return `insert into ${table.name} as t select from generate_series(1, ${rows.length})`;
  }
  const tuples = rows.map((row, at) =>
    tuple(
      columns.map((column) =>
        Object.hasOwn(row, column)
          ? wrap(values.add(table.encode(row, column)), column, at)
          : 'default',
      ),
    ),
  );
  return `insert into ${table.name} as t ${tuple(columns.map(quoted))} values ${tuples.join(', ')}`;
}

/** Gives the rows that were stored. Those that do not come back are looked for by their keys. */
export async function insert(
  scope: WriteScope,
  given: readonly Cells[],
): Promise<(Cells | null)[]> {
  if (given.length === 0) return [];
  const { table, traits, isChecked } = scope;
  const { isReplaced, canReturn } = traits.events.insert;
  const isDiverted = isIntercepted(traits, 'insert') && (isReplaced || traits.isInherited);
  const isSought = (isDiverted || traits.mayHideNewRows) && mayRead(traits, table.key);
  const rows = isSought ? await withDefaultKeys(scope, given) : given;
  const find = async (): Promise<Found[][]> => (isSought ? findStored(scope, rows, table.key) : []);

  const before = isIntercepted(traits, 'insert') ? await find() : [];
  const countBefore = isDiverted ? await insertedSoFar(scope) : 0;
  const result = await run(scope, rows, canReturn && mayRead(traits, table.key));
  // What an INSTEAD OF trigger or a rule returns need not be what it wrote.
  const old = new Set(
    isChecked && isReplaced ? before.flat().map(({ row }) => table.identity(row)) : [],
  );
  const returned = result.rows.map((row) => (row && !old.has(table.identity(row)) ? row : null));
  if (returned.length === rows.length && !returned.includes(null)) return returned;

  const found = (await find()).map(([own], at) => (before[at]?.length ? undefined : own?.row));
  const diverted = isDiverted ? (await insertedSoFar(scope)) - countBefore : 0;
  return inOrder(table, rows.length, found, returned, Math.max(result.count, diverted));
}

/** Puts each row that was found at its own position, and the rest of `count` in the gaps. */
function inOrder(
  table: TableSql,
  length: number,
  found: readonly (Cells | undefined)[],
  returned: readonly (Cells | null)[],
  count: number,
): (Cells | null)[] {
  const seen = new Set<string>();
  const isNew = (row: Cells | null | undefined): row is Cells =>
    !!row && seen.size < seen.add(table.identity(row)).size;
  const placed = found.map((row) => (isNew(row) ? row : undefined));
  const known = returned.filter(isNew);
  const unknown = Array<null>(Math.max(count - seen.size, 0)).fill(null);
  const rest = [...known, ...unknown].values();
  return Array.from({ length }, (_, at) => placed[at] ?? rest.next().value).filter(
    (row) => row !== undefined,
  );
}

/** RETURNING fails the insert of a row that the role cannot select, which then goes without. */
async function run(
  scope: WriteScope,
  rows: readonly Cells[],
  mayReturn: boolean,
): Promise<{ rows: (Cells | null)[]; count: number }> {
  const { table, traits, transaction } = scope;
  const values = new Values();
  const text = insertText(table, rows, values);
  const returning = (): Promise<Tuple[]> =>
    transaction.run({ text: `${text} returning ${table.selected}` }, values.list);
  let tuples: Tuple[] | undefined;
  if (mayReturn) {
    tuples = await (traits.mayHideNewRows
      ? attempt(scope, [INSUFFICIENT_PRIVILEGE], returning)
      : returning());
  }
  if (!tuples) return { rows: [], count: (await transaction.query({ text }, values.list)).count };
  return { rows: tuples.map((own) => table.decodeKnown(own)), count: tuples.length };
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
    const cells = (await transaction.run({ text }, [])).values();
    result = result.map((row) =>
      Object.hasOwn(row, column)
        ? row
        : { ...row, [column]: table.decodeCell(column, cells.next().value?.[0]) },
    );
  }
  return result;
}

const INSERTED = {
  text: 'select sum(pg_stat_get_xact_tuples_inserted(id))::text from unnest($1::oid[]) id',
};

/** The server's own counter tells a row that went to a child table from one that was skipped. */
async function insertedSoFar({ traits, transaction }: WriteScope): Promise<number> {
  const [own] = await transaction.run(INSERTED, [`{${traits.events.insert.tables.join()}}`]);
  return Number(own?.[0]);
}
