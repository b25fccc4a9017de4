// A write of one row needs no transaction around it, and can give back that row's columns itself.
import { sql } from 'kysely';
import type { Connection, Statement, Tuple } from '../database.ts';
import type { TableModel } from '../model.ts';
import type { Load } from '../query.ts';
import { tableName } from '../sql/select.ts';
import { fromColumn, selectValue } from '../sql/values.ts';
import { textOf, type WriteStatement } from './statements.ts';

/** What to add to a RETURNING list for a load's tuple. Undefined if it reads more than columns. */
export function returningFor(
  { rows, selection, inputs }: Load,
  table: TableModel,
): string[] | undefined {
  if (rows.kind !== 'scan' || rows.table !== table.name || !rows.single) return undefined;
  const cells: string[] = [];
  for (const entry of selection.entries.values()) {
    if (entry.kind !== 'value' || entry.term.kind !== 'column') return undefined;
    const { name, type } = entry.term;
    cells[entry.cell.index] = textOf(selectValue(fromColumn(sql.id('t', name), type), type, 'row'));
  }
  // A load with inputs ends each tuple with the number of its call, and this one has a single call.
  return inputs.length > 0 ? [...cells, '1'] : cells;
}

const latest = new WeakMap<readonly string[], { text: string; statement: Statement }>();

/** The same object as the last time if it can be, since a driver works out a name for each. */
function extended({ text }: Statement, cells: readonly string[]): Statement {
  let known = latest.get(cells);
  if (known?.text !== text) {
    known = { text, statement: { text: [text, ...cells].join(', ') } };
    latest.set(cells, known);
  }
  return known.statement;
}

/** A connection for one write, which also takes the given cells of the row that it writes. */
export class Returning implements Connection {
  /** Undefined until a statement has written. */
  tuples: Tuple[] | undefined;
  readonly #connection: Connection;
  readonly #cells: readonly string[];

  constructor(connection: Connection, cells: readonly string[]) {
    this.#connection = connection;
    this.#cells = cells;
  }

  async run(statement: WriteStatement, values: readonly (string | null)[]): Promise<Tuple[]> {
    if (!statement.endsInReturning) return this.#connection.run(statement, values);
    const tuples = await this.#connection.run(extended(statement, this.#cells), values);
    const split = (tuple: Tuple): number => tuple.length - this.#cells.length;
    this.tuples = tuples.map((tuple) => tuple.slice(split(tuple)));
    return tuples.map((tuple) => tuple.slice(0, split(tuple)));
  }
}

const IS_PLAIN: Statement = {
  text: `select relkind = 'r' and not relhasrules and not relhassubclass
    and not exists (select from pg_trigger where tgrelid = c.oid and not tgisinternal and tgtype & 2 = 0)
    and not exists (select from pg_constraint where conrelid = c.oid and confrelid = c.oid and confupdtype not in ('a', 'r'))
  from pg_class c where oid = to_regclass($1)`,
};

/** Whether nothing can change a row between RETURNING and the statement's end, as an AFTER trigger can. */
export async function returnsFinalRows(
  connection: Connection,
  table: TableModel,
): Promise<boolean> {
  const [tuple] = await connection.run(IS_PLAIN, [textOf(tableName(table))]);
  return tuple?.[0] === true;
}
