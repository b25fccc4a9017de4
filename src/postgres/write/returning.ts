// A write of one row needs no transaction around it, and can give back that row's columns itself.

import type { Connection, Statement, Transaction, Tuple } from '../../database/driver.ts';
import type { TableModel } from '../../low/model.ts';
import type { Load } from '../../low/query.ts';
import { sql } from '../lower/fragment.ts';
import { tableName } from '../lower/select.ts';
import { fromColumn, selectValue } from '../lower/values.ts';
import type { WriteStatement } from './writer.ts';

/** What to add to a RETURNING list for a load's tuple. Undefined if it reads more than columns. */
export function returningFor({ rows, selection }: Load, table: TableModel): string[] | undefined {
  if (rows.kind !== 'scan' || rows.table !== table.name || !rows.single) return undefined;
  const cells: string[] = [];
  for (const entry of selection.entries.values()) {
    if (entry.kind !== 'value' || entry.term.kind !== 'column') return undefined;
    const { name, type } = entry.term;
    cells[entry.cell.index] = selectValue(fromColumn(sql.id('t', name), type), type, 'row').text;
  }
  return cells;
}

/** The cells that a payload reads of the row that is written. */
export class Returned {
  readonly #cells: readonly string[];
  readonly #extended = new WeakMap<Statement, Statement>();

  constructor(cells: readonly string[]) {
    this.#cells = cells;
  }

  /** A write that also returns them. It is made once, since a driver works out a name for each. */
  after(write: Statement): Statement {
    let statement = this.#extended.get(write);
    if (!statement) {
      statement = { text: [write.text, ...this.#cells].join(', ') };
      this.#extended.set(write, statement);
    }
    return statement;
  }

  /** Takes them off the end of a tuple. */
  cutFrom(tuple: Tuple): Tuple {
    return (tuple as unknown[]).splice(tuple.length - this.#cells.length);
  }
}

/** A connection for one write, which also takes the given cells of the row that it writes. */
export class Returning implements Transaction {
  /** Undefined until a statement has written. */
  tuples: Tuple[] | undefined;
  readonly #connection: Connection;
  readonly #returned: Returned;

  constructor(connection: Connection, returned: Returned) {
    this.#connection = connection;
    this.#returned = returned;
  }

  async run(statement: WriteStatement, values: readonly (string | null)[]): Promise<Tuple[]> {
    if (!statement.endsInReturning) return this.#connection.run(statement, values);
    const tuples = await this.#connection.run(this.#returned.after(statement), values);
    this.tuples = tuples.map((tuple) => this.#returned.cutFrom(tuple));
    return tuples;
  }

  query(): Promise<never> {
    return Promise.reject(new Error("A lone write runs no SQL of an author's."));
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
  const [tuple] = await connection.run(IS_PLAIN, [tableName(table).text]);
  return tuple?.[0] === true;
}
