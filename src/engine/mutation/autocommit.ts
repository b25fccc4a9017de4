import type { Autocommit, Dialect } from '../../database/dialect.ts';
import type { Connection } from '../../database/driver.ts';
import type { ReturningConnection } from '../../database/writer.ts';
import type { TableModel } from '../../low/model.ts';
import type { Load } from '../../low/query.ts';
import type { Plan } from '../plan/output-plan.ts';

/** A mutation that can be one statement, which also gives all that its payload reads. */
export interface AutocommitWrite {
  readonly table: TableModel;
  readonly autocommit: Autocommit;
  readonly returning: (database: Connection) => ReturningConnection;
  /** The payload's load, which the statement's tuples answer. */
  readonly load: Load | undefined;
}

export function autocommitOf(
  { autocommit }: Dialect,
  table: TableModel | undefined,
  { loads }: Plan,
): AutocommitWrite | undefined {
  const [load, ...others] = loads.statements.keys();
  if (!autocommit || !table || others.length > 0 || loads.sources.size > 0) return undefined;
  // Every load of a generated payload is under the lookup of the written row, so an only one is that.
  const returning = autocommit.returning(table, load);
  return returning && { table, autocommit, returning, load };
}

/** How long the catalogue's word on a table is believed. */
const FRESH_MS = 5000;

/** The tables whose writes return their rows as they will stay, and so need no transaction. */
export class AutocommitTables {
  readonly #known = new Map<TableModel, { until: number; isFinal: boolean | Promise<boolean> }>();

  has({ table, autocommit }: AutocommitWrite, database: Connection): boolean | Promise<boolean> {
    const now = performance.now();
    const known = this.#known.get(table);
    if (known && known.until >= now) return known.isFinal;
    // If the database cannot be asked, the write will say why.
    const asked = autocommit.returnsFinalRows(database, table).catch(() => false);
    const entry: NonNullable<typeof known> = { until: now + FRESH_MS, isFinal: asked };
    this.#known.set(table, entry);
    void asked.then((isFinal) => Object.assign(entry, { isFinal }));
    return asked;
  }
}
