import type { Autocommit } from '../../database/dialect.ts';
import type { Connection, ParameterValues, Statement } from '../../database/driver.ts';
import type { ReturningConnection } from '../../database/writer.ts';
import type { TableModel } from '../../low/model.ts';
import type { Load, Tuple } from '../../low/query.ts';
import { sql } from '../lower/fragment.ts';
import { tableName } from '../lower/select.ts';
import { fromColumn, selectValue } from '../lower/values.ts';
import type { WriteStatement } from './writer.ts';

/** What to add to a RETURNING list for a load's tuple. Undefined if it reads more than columns. */
function returningFor({ rows, selection }: Load, table: TableModel): string[] | undefined {
  if (rows.kind !== 'scan' || rows.table !== table.name || !rows.single) return undefined;
  const cells: string[] = [];
  for (const entry of selection.entries.values()) {
    if (entry.kind !== 'value' || entry.term.kind !== 'column') return undefined;
    const { name, type } = entry.term;
    cells[entry.cell.index] = selectValue(fromColumn(sql.id('t', name), type), type, 'row').text;
  }
  return cells;
}

export function returning(table: TableModel, load?: Load): ReturnType<Autocommit['returning']> {
  const cells = load ? returningFor(load, table) : [];
  if (!cells) return undefined;
  // Each is made once, since a driver works out a name for each statement.
  const extended = new WeakMap<Statement, Statement>();
  return (connection) => new Returning(connection, cells, extended);
}

/** Adds cells to the RETURNING list of a write, and takes them off the end of its tuples again. */
class Returning implements ReturningConnection {
  tuples: Tuple[] | undefined;
  readonly #connection: Connection;
  readonly #cells: readonly string[];
  readonly #extended: WeakMap<Statement, Statement>;

  constructor(
    connection: Connection,
    cells: readonly string[],
    extended: WeakMap<Statement, Statement>,
  ) {
    this.#connection = connection;
    this.#cells = cells;
    this.#extended = extended;
  }

  async run(write: WriteStatement, values: ParameterValues): Promise<Tuple[]> {
    if (!write.endsInReturning) return this.#connection.run(write, values);
    const cells = this.#cells;
    const statement = this.#extended.get(write) ?? { text: [write.text, ...cells].join(', ') };
    this.#extended.set(write, statement);
    const tuples = await this.#connection.run(statement, values);
    this.tuples = tuples.map((tuple) => (tuple as unknown[]).splice(tuple.length - cells.length));
    return tuples;
  }

  query(): Promise<never> {
    return Promise.reject(new Error("A write with no transaction runs no SQL of an author's."));
  }
}

const IS_PLAIN: Statement = {
  text: `select relkind = 'r' and not relhasrules and not relhassubclass
    and not exists (select from pg_trigger where tgrelid = c.oid and not tgisinternal and tgtype & 2 = 0)
    and not exists (select from pg_constraint where conrelid = c.oid and confrelid = c.oid and confupdtype not in ('a', 'r'))
  from pg_class c where oid = to_regclass($1)`,
};

export async function returnsFinalRows(
  connection: Connection,
  table: TableModel,
): Promise<boolean> {
  const [tuple] = await connection.run(IS_PLAIN, [tableName(table).text]);
  return tuple?.[0] === true;
}
