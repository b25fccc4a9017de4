import { mayRead } from '../../database/traits.ts';
import { ConstraintViolation } from '../../database/violation.ts';
import {
  type Cells,
  type Effect,
  type OpenTable,
  type Placement,
  sameRowTwice,
  type Target,
} from '../../database/writer.ts';
import { keyMaker } from '../../expr/evaluate/calls.ts';
import type { WriteTarget } from '../../high/mutation/target.ts';
import type { TableModel } from '../../low/model.ts';
import type { Type } from '../../types/type.ts';
import type { GuardedReference, RowPermissions } from './access.ts';
import { forbidden } from './failures.ts';
import type { MutationRun, Read } from './write.ts';

/** A key that a mutation may go on to write, with what the rules say of its row. */
export interface Claimed extends Target, Partial<Omit<RowPermissions, 'key'>> {
  /** How many rows with this key are to be written. Only a filter can choose more than one. */
  readonly count: number;
}

/** What a client gave for a row, and all that is to be written to it. */
export interface Item {
  readonly given: Cells;
  readonly cells: Cells;
}

/** The reads that check a generated mutation's rows. */
export interface Checks {
  readonly target: WriteTarget;
  /** Undefined if no rule can refuse a row. */
  readonly byKey: Read<(RowPermissions | null)[]> | undefined;
  readonly references: readonly GuardedReference[];
}

type Changing = 'update' | 'delete';

/** Writes a table's rows under the viewer's rules. Each method takes a fixed number of statements. */
export class GuardedWriter {
  readonly run: MutationRun;
  readonly table: OpenTable;
  readonly #checks: Checks;
  readonly #keyText: (values: readonly unknown[]) => unknown;

  constructor(checks: Checks, run: MutationRun, table: OpenTable) {
    const { key, columns } = checks.target.table;
    this.run = run;
    this.table = table;
    this.#checks = checks;
    this.#keyText = keyMaker(key.map((column) => columns.get(column) as Type));
  }

  /** What equal keys from the database share. */
  identity(key: Cells): unknown {
    return this.#keyText(this.#checks.target.table.key.map((column) => key[column]));
  }

  /**
   * Holds the rows that have these keys, for this event if there is one. Null for each that is absent
   * or hidden. A row is checked before it is held and again after, since it may have changed between.
   * So a hidden row is never locked, and what was found is still true at the write.
   */
  async claimKeys(keys: readonly Cells[], event?: Changing): Promise<(Claimed | null)[]> {
    const { byKey } = this.#checks;
    if (keys.length === 0) return [];
    const found = byKey ? (await byKey(this.run, keys)).map((row) => row?.key) : keys;
    const visible = found.filter((key) => key !== undefined);
    const stored = (await this.table.hold(visible, event)).values();
    const held = found.map((key) => key && stored.next().value);
    const again = byKey && visible.length > 0 ? await byKey(this.run, keys) : undefined;
    return held.map((own, at) => {
      if (!own || again?.[at] === null) return null;
      if (own.count > 1) throw this.#sharedKey();
      return { ...again?.[at], key: own.row, held: own, count: 1 };
    });
  }

  /** Like `claimKeys`, for the rows that `find` gives. Each key is given once. */
  async claimFound(
    find: () => Promise<readonly RowPermissions[]>,
    event: Changing,
  ): Promise<Claimed[]> {
    const byIdentity = async (): Promise<Map<unknown, RowPermissions[]>> => {
      const groups = new Map<unknown, RowPermissions[]>();
      for (const row of await find()) {
        const identity = this.identity(row.key);
        groups.set(identity, [...(groups.get(identity) ?? []), row]);
      }
      return groups;
    };
    const found = [...(await byIdentity()).values()].map(([row]) => (row as RowPermissions).key);
    if (found.length === 0) return [];
    const stored = await this.table.hold(found, event);
    const again = await byIdentity();
    return found.flatMap((key, at) => {
      const [held, rows = []] = [stored[at], again.get(this.identity(key))];
      if (!held || !rows[0]) return [];
      // Rows are written by their key, and checked by it afterwards.
      if (held.count > (this.#checks.byKey ? 1 : rows.length)) throw this.#sharedKey();
      return [{ ...rows[0], held, count: held.count }];
    });
  }

  /** Gives what `OpenTable.insert` does. */
  async insert(
    items: readonly Item[],
    needsPositions = false,
  ): Promise<(Cells | null | undefined)[]> {
    await this.#checkGiven(items);
    const rows = await this.table.insert(
      items.map((item) => item.cells),
      needsPositions,
    );
    // What a trigger did with a row that is not there cannot be checked.
    await this.#checkWritten(
      items,
      rows.map((row) => row ?? null),
    );
    return rows;
  }

  async insertUnlessTaken(items: readonly Item[], on: readonly string[]): Promise<Placement[]> {
    await this.#checkGiven(items);
    const placed = await this.table.insertUnlessTaken(
      items.map((item) => item.cells),
      on,
    );
    const rows = placed.flatMap((own) =>
      own.kind === 'taken' ? [] : [own.kind === 'inserted' ? own.row : null],
    );
    await this.#checkWritten(items, rows);
    return placed;
  }

  async update(claimed: readonly Claimed[], items: readonly Item[]): Promise<Effect[]> {
    const { fieldRules } = this.#checks.target;
    if (new Set(claimed.map(({ key }) => this.identity(key))).size < claimed.length)
      throw sameRowTwice();
    const changes = claimed.map(({ key, held, isAllowed, shown }, at) => {
      const { given, cells } = items[at] as Item;
      const isBlind = fieldRules.some(
        ({ column }, rule) =>
          column !== undefined && Object.hasOwn(given, column) && !shown?.[rule],
      );
      if (isAllowed === false || isBlind) throw forbidden();
      return { key, held, cells };
    });
    await this.#checkGiven(items);
    const effects = this.#counted(claimed, await this.table.update(changes));
    const before = claimed.filter((_, at) => 'row' in (effects[at] as Effect));
    const after = await this.#checkWritten(
      items,
      effects.flatMap((own) => ('row' in own ? [own.row] : [])),
    );
    const reveals = ({ shown }: RowPermissions, at: number): boolean =>
      fieldRules.some((_, rule) => shown[rule] && !before[at]?.shown?.[rule]);
    if (after.some(reveals)) throw forbidden();
    return effects;
  }

  async delete(claimed: readonly Claimed[]): Promise<Effect[]> {
    if (claimed.some(({ isAllowed }) => isAllowed === false)) throw forbidden();
    return this.#counted(claimed, await this.table.delete(claimed));
  }

  /** A second row may have taken a key since its first was held. */
  #counted(claimed: readonly Claimed[], effects: Effect[]): Effect[] {
    const isOver = (own: Effect, at: number): boolean =>
      own.kind === 'written' && own.count > (claimed[at] as Claimed).count;
    if (effects.some(isOver)) throw this.#sharedKey();
    return effects;
  }

  #sharedKey(): Error {
    const { name, key } = this.#checks.target.table;
    return new Error(
      `Several rows of ${name} have the same ${key.join(' and ')}, so nothing was written. A key must be unique, across the tables that inherit from it too.`,
    );
  }

  /** Ahead of the write, whose own errors could tell a hidden target from one that is absent. */
  async #checkGiven(items: readonly Item[]): Promise<void> {
    const { target, references } = this.#checks;
    for (const { given } of items) checkNulls(target.table, given);
    for (const reference of references) {
      const whole = items.filter((item) => sets(item, reference) === 'whole');
      await this.#checkReference(
        reference,
        whole.map(({ cells }) => cells),
      );
    }
  }

  /** A row that cannot be found again passes no check. */
  async #checkWritten(
    items: readonly Item[],
    rows: readonly (Cells | null)[],
  ): Promise<readonly RowPermissions[]> {
    const { byKey, references } = this.#checks;
    const partial = references.filter((own) => items.some((item) => sets(item, own) === 'part'));
    if (rows.length === 0 || (!byKey && partial.length === 0)) return [];
    if (!rows.every((row) => row !== null)) throw forbidden();
    for (const reference of partial) await this.#checkReference(reference, rows);
    if (!byKey) return [];
    const after = await byKey(this.run, rows);
    if (after.some((row) => !row?.isAllowed)) throw forbidden();
    // The rules may have passed another row of the same key.
    const stored = this.table.traits.isKeyUnique ? [] : await this.table.look(rows);
    if (stored.some((own) => own?.count !== 1)) throw forbidden();
    return after as RowPermissions[];
  }

  async #checkReference(
    { columns, leadsOn, policiesOnly }: GuardedReference,
    rows: readonly Cells[],
  ): Promise<void> {
    const pointing = rows.filter((row) => columns.every((column) => row[column] !== null));
    if (pointing.length === 0) return;
    // A role that may not read the target at all has the database's own check, as in plain SQL.
    if (policiesOnly && !mayRead(await this.run.traitsOf(policiesOnly.table), policiesOnly.columns))
      return;
    if ((await leadsOn(this.run, pointing)).every(Boolean)) return;
    throw new ConstraintViolation('FOREIGN_KEY_VIOLATION', { columns });
  }
}

export function checkNulls({ columns }: TableModel, given: Cells): void {
  const column = Object.keys(given).find(
    (own) => given[own] === null && columns.get(own)?.kind !== 'optional',
  );
  if (column !== undefined)
    throw new ConstraintViolation('NOT_NULL_VIOLATION', { columns: [column] });
}

/** How much of a reference an item's write decides. The row or a default has the rest. */
function sets({ given, cells }: Item, { columns }: GuardedReference): 'none' | 'part' | 'whole' {
  if (!columns.some((column) => Object.hasOwn(given, column))) return 'none';
  return columns.every((column) => Object.hasOwn(cells, column)) ? 'whole' : 'part';
}
