import type { Autocommit } from '../../database/dialect.ts';
import type { Connection, ParameterValues, Statement } from '../../database/driver.ts';
import type { ReturningConnection } from '../../database/writer.ts';
import type { TableModel } from '../../low/model.ts';
import type { Load, Tuple } from '../../low/query.ts';
import { baseOf, type Type } from '../../types/type.ts';
import { quoted } from '../lower/fragment.ts';
import { TableSql } from './table-sql.ts';
import type { WriteStatement } from './writer.ts';

/** What to add to a RETURNING list for a load's tuple. Undefined if it reads more than columns. */
function returningFor({ rows, selection }: Load, table: TableModel): string[] | undefined {
  if (rows.kind !== 'scan' || rows.table !== table.name || !rows.single) return undefined;
  const own = new TableSql(table, []);
  const cells: string[] = [];
  for (const entry of selection.entries.values()) {
    if (entry.kind !== 'value' || entry.term.kind !== 'column') return undefined;
    cells[entry.cell.index] = own.select(entry.term.name);
  }
  return cells;
}

/** The server's log has it in an error, so it explains itself. */
const UNDONE = 'Bilevel will repeat this write in a transaction';

/** Is 0 if the condition holds. Otherwise it fails its statement, which then writes nothing. */
function insisting(condition: string): string {
  return `(case when ${condition} then '0' else '${UNDONE}' end)::int4`;
}

export function isUndone(error: unknown): boolean {
  return error instanceof Error && error.message.includes(UNDONE);
}

/** That the key can be decoded, and that the cells are small enough to be answered with. */
function isAnswerable(table: TableModel, cells: readonly string[], maxBytes: number): string {
  const conditions = table.key.map((column) => {
    const own = `t.${quoted(column)}`;
    return baseOf(table.columns.get(column) as Type) === 'int'
      ? `${own} between ${Number.MIN_SAFE_INTEGER} and ${Number.MAX_SAFE_INTEGER}`
      : `num_nulls(${own}) = 0`;
  });
  if (cells.length > 0 && Number.isFinite(maxBytes)) {
    conditions.push(`octet_length(row(${cells.join(', ')})::text) <= ${maxBytes}`);
  }
  return conditions.join(' and ');
}

export function returning(
  table: TableModel,
  load?: Load,
  maxBytes = Number.POSITIVE_INFINITY,
): ReturnType<Autocommit['returning']> {
  const cells = load ? returningFor(load, table) : [];
  if (!cells) return undefined;
  const added = [insisting(isAnswerable(table, cells, maxBytes)), ...cells].join(', ');
  const plain = extending((text) => `${text}, ${added}`);
  const counted = extending(
    (text) =>
      `with bilevel_written as (${text}, ${added}) select w.* from (select ${insisting('count(*) = 1')} as n from bilevel_written) c left join bilevel_written w on true where c.n = 0`,
  );
  return (connection, mustReturn) =>
    new Returning(connection, cells.length, mustReturn ? counted : plain);
}

type Extend = (write: Statement) => Statement;

/** Each statement is made once, since a driver works out a name for each. */
function extending(change: (text: string) => string): Extend {
  const made = new WeakMap<Statement, Statement>();
  return (write) => {
    const statement = made.get(write) ?? { text: change(write.text) };
    made.set(write, statement);
    return statement;
  };
}

/** Adds cells to the RETURNING list of a write, and takes them off the end of its tuples again. */
class Returning implements ReturningConnection {
  tuples: Tuple[] | undefined;
  readonly #connection: Connection;
  readonly #count: number;
  readonly #extend: Extend;

  constructor(connection: Connection, count: number, extend: Extend) {
    this.#connection = connection;
    this.#count = count;
    this.#extend = extend;
  }

  async run(write: WriteStatement, values: ParameterValues): Promise<Tuple[]> {
    if (!write.endsInReturning) return this.#connection.run(write, values);
    const tuples = await this.#connection.run(this.#extend(write), values);
    this.tuples = tuples.map((tuple) => (tuple as unknown[]).splice(tuple.length - this.#count));
    return tuples;
  }

  query(): Promise<never> {
    return Promise.reject(new Error("A write with no transaction runs no SQL of an author's."));
  }
}
