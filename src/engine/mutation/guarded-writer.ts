import { ConstraintViolation } from '../../database/violation.ts';
import type { Cells, TableWriter } from '../../database/writer.ts';
import { keyMaker } from '../../expr/evaluate/calls.ts';
import type { WriteTarget } from '../../high/mutation/target.ts';
import { ClientError } from '../../types/client-error.ts';
import type { Type } from '../../types/type.ts';
import type { Access, GuardedReference, RowPermissions } from './access.ts';
import { forbidden } from './failures.ts';
import type { MutationRun, Read } from './write.ts';

/** A row that a mutation has locked, or a key where no rule needs it locked. */
export type Claimed = Pick<RowPermissions, 'key'> & Partial<RowPermissions>;

/** What a client gave for a row, and all that is to be written to it. */
export interface Item {
  readonly given: Cells;
  readonly cells: Cells;
}

/** Writes a table's rows under the viewer's rules. Each method takes a fixed number of statements. */
export class GuardedWriter {
  readonly #target: WriteTarget;
  readonly #writer: TableWriter;
  readonly #byKey: Read<(RowPermissions | null)[]> | undefined;
  readonly #references: readonly GuardedReference[];
  readonly #keyText: (values: readonly unknown[]) => unknown;

  constructor(target: WriteTarget, writer: TableWriter, access: Access) {
    const { key, columns } = target.table;
    this.#target = target;
    this.#writer = writer;
    this.#byKey = access.isGuarded ? access.rowsBy(key) : undefined;
    this.#references = access.references();
    this.#keyText = keyMaker(key.map((column) => columns.get(column) as Type));
  }

  /** What equal keys from the database share. */
  identity(key: Cells): unknown {
    return this.#keyText(this.#target.table.key.map((column) => key[column]));
  }

  /** Locks the rows that have these keys. Null for each that is absent or hidden. */
  async claimKeys(run: MutationRun, keys: readonly Cells[]): Promise<readonly (Claimed | null)[]> {
    const byKey = this.#byKey;
    if (!byKey) return keys.map((key) => ({ key }));
    return this.claim(run, () => byKey(run, keys));
  }

  /**
   * Finds rows, locks them, and finds them again, since one may have changed before its lock. So a
   * hidden row is never locked, and what was found stays true until the transaction ends.
   */
  async claim(
    run: MutationRun,
    find: () => Promise<readonly (RowPermissions | null)[]>,
  ): Promise<readonly (RowPermissions | null)[]> {
    const found = await find();
    const keys = found.flatMap((row) => (row ? [row.key] : []));
    if (keys.length === 0) return found;
    const locked = await this.#writer.lock(run.transaction, keys);
    const held = new Set(locked.map((key) => this.identity(key)));
    return (await find()).map((row) => (row && held.has(this.identity(row.key)) ? row : null));
  }

  /** Gives the new rows. With `unlessTaken`, one that conflicts there is left out. */
  async insert(
    run: MutationRun,
    items: readonly Item[],
    unlessTaken?: readonly string[],
  ): Promise<Cells[]> {
    await this.#checkGiven(run, items);
    const cells = items.map((item) => item.cells);
    const rows = await this.#writer.insert(run.transaction, cells, unlessTaken);
    // A trigger can skip a row too.
    if (!unlessTaken && rows.length < items.length) throw forbidden();
    await this.#checkWritten(run, items, rows);
    return rows;
  }

  /** Gives each row's key as it now is, or undefined if it was not there. */
  async update(
    run: MutationRun,
    claimed: readonly Claimed[],
    items: readonly Item[],
  ): Promise<(Cells | undefined)[]> {
    const { fieldRules } = this.#target;
    if (new Set(claimed.map(({ key }) => this.identity(key))).size < claimed.length) throw twice();
    const changes = claimed.map(({ key, isAllowed, shown }, at) => {
      const { given, cells } = items[at] as Item;
      const isBlind = fieldRules.some(
        ({ column }, rule) =>
          column !== undefined && Object.hasOwn(given, column) && !shown?.[rule],
      );
      if (isAllowed === false || isBlind) throw forbidden();
      return { key, cells };
    });
    await this.#checkGiven(run, items);
    const rows = await this.#writer.update(run.transaction, changes);
    const before = claimed.filter((_, at) => rows[at]);
    const after = await this.#checkWritten(
      run,
      items,
      rows.filter((row) => row !== undefined),
    );
    const reveals = ({ shown }: RowPermissions, at: number): boolean =>
      fieldRules.some((_, rule) => shown[rule] && !before[at]?.shown?.[rule]);
    if (after.some(reveals)) throw forbidden();
    return rows;
  }

  /** `update` for one row, where there is no rule to check. */
  updateUnchecked(run: MutationRun, key: Cells, cells: Cells): Promise<Cells | undefined> {
    this.#checkNulls(cells);
    return this.#writer.updateOne(run.transaction, key, cells);
  }

  async delete(run: MutationRun, claimed: readonly Claimed[]): Promise<(Cells | undefined)[]> {
    if (claimed.some(({ isAllowed }) => isAllowed === false)) throw forbidden();
    return this.#writer.delete(
      run.transaction,
      claimed.map(({ key }) => key),
    );
  }

  #checkNulls(given: Cells): void {
    const { columns } = this.#target.table;
    const column = Object.keys(given).find(
      (own) => given[own] === null && columns.get(own)?.kind !== 'optional',
    );
    if (column !== undefined)
      throw new ConstraintViolation('NOT_NULL_VIOLATION', { columns: [column] });
  }

  /** Ahead of the write, whose own errors could tell a hidden target from one that is absent. */
  async #checkGiven(run: MutationRun, items: readonly Item[]): Promise<void> {
    for (const { given } of items) this.#checkNulls(given);
    for (const reference of this.#references) {
      const whole = items.filter((item) => sets(item, reference) === 'whole');
      await checkReference(
        run,
        reference,
        whole.map(({ cells }) => cells),
      );
    }
  }

  async #checkWritten(
    run: MutationRun,
    items: readonly Item[],
    rows: readonly Cells[],
  ): Promise<readonly RowPermissions[]> {
    if (rows.length === 0) return [];
    for (const reference of this.#references) {
      if (!items.some((item) => sets(item, reference) === 'part')) continue;
      await checkReference(run, reference, rows);
    }
    const after = (await this.#byKey?.(run, rows)) ?? [];
    if (after.some((row) => !row?.isAllowed)) throw forbidden();
    return after as RowPermissions[];
  }
}

/** How much of a reference an item's write decides. The row or a default has the rest. */
function sets({ given, cells }: Item, { columns }: GuardedReference): 'none' | 'part' | 'whole' {
  if (!columns.some((column) => Object.hasOwn(given, column))) return 'none';
  return columns.every((column) => Object.hasOwn(cells, column)) ? 'whole' : 'part';
}

async function checkReference(
  run: MutationRun,
  { columns, leadsOn }: GuardedReference,
  rows: readonly Cells[],
): Promise<void> {
  const pointing = rows.filter((row) => columns.every((column) => row[column] !== null));
  if (pointing.length === 0 || (await leadsOn(run, pointing)).every(Boolean)) return;
  throw new ConstraintViolation('FOREIGN_KEY_VIOLATION', { columns });
}

export function twice(): ClientError {
  return new ClientError('Two of input.items are for the same row. Give each row once.');
}
