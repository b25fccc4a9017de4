import type { Connection } from '../../database/driver.ts';
import type { TableModel } from '../../low/model.ts';
import type { Load } from '../../low/query.ts';
import { Returned, returningFor, returnsFinalRows } from '../../postgres/write/returning.ts';
import type { Plan } from '../plan/output-plan.ts';

/** A mutation that can be one statement, which also gives all that its payload reads. */
export interface AutocommitWrite {
  readonly table: TableModel;
  readonly returned: Returned;
  /** The payload's load, which those cells answer. */
  readonly load: Load | undefined;
}

export function autocommitOf(
  table: TableModel | undefined,
  { loads }: Plan,
): AutocommitWrite | undefined {
  const [load, ...others] = loads.statements.keys();
  if (!table || others.length > 0 || loads.sources.size > 0) return undefined;
  // Every load of a generated payload is under the lookup of the written row, so a lone one is that.
  const cells = load ? returningFor(load, table) : [];
  return cells && { table, returned: new Returned(cells), load };
}

/** How long the catalogue's word on a table is believed. */
const FRESH_MS = 5000;

/** Which tables a lone write will do for. */
export class PlainTables {
  readonly #known = new Map<TableModel, { until: number; isPlain: boolean | Promise<boolean> }>();

  has(table: TableModel, connection: Connection): boolean | Promise<boolean> {
    const now = performance.now();
    const known = this.#known.get(table);
    if (known && known.until >= now) return known.isPlain;
    // If the database cannot be asked, the write will say why.
    const asked = returnsFinalRows(connection, table).catch(() => false);
    const entry: NonNullable<typeof known> = { until: now + FRESH_MS, isPlain: asked };
    this.#known.set(table, entry);
    void asked.then((isPlain) => Object.assign(entry, { isPlain }));
    return asked;
  }
}
