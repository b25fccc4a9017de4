import type { Connection } from '../../low/database.ts';
import type { TableModel } from '../../low/model.ts';
import { returningFor, returnsFinalRows } from '../../low/write/returning.ts';
import type { Plan } from '../plan/output-plan.ts';

/** A mutation that can be one statement, which also gives all that its payload reads. */
export interface LoneWrite {
  readonly table: TableModel;
  readonly cells: readonly string[];
}

export function loneWriteOf(table: TableModel | undefined, { loads }: Plan): LoneWrite | undefined {
  const [load, ...others] = loads.statements.keys();
  if (!table || others.length > 0 || loads.sources.size > 0) return undefined;
  // Every load of a generated payload is under the lookup of the written row, so a lone one is that.
  const cells = load ? returningFor(load, table) : [];
  return cells && { table, cells };
}

/** How long the catalogue's word on a table is believed. */
const FRESH_MS = 5000;

/** Which tables a lone write will do for. */
export class PlainTables {
  readonly #known = new Map<
    TableModel,
    { readonly until: number; readonly isPlain: Promise<boolean> }
  >();

  has(table: TableModel, connection: Connection): Promise<boolean> {
    const now = performance.now();
    let known = this.#known.get(table);
    if (!known || known.until < now) {
      // If the database cannot be asked, the write will say why.
      known = {
        until: now + FRESH_MS,
        isPlain: returnsFinalRows(connection, table).catch(() => false),
      };
      this.#known.set(table, known);
    }
    return known.isPlain;
  }
}
