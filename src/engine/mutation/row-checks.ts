import { ConstraintViolation } from '../../database/violation.ts';
import type { Cells, NextReads, OpenTable } from '../../database/writer.ts';
import type { GuardedTable } from '../../high/mutation/target.ts';
import type { TableModel } from '../../low/model.ts';
import type { RowPermissions } from './access.ts';
import { forbiddenAt, stale } from './failures.ts';
import { type Item, isSame } from './item.ts';
import type { Place } from './place.ts';
import type { References } from './references.ts';
import type { Foresight, Read } from './write.ts';
import type { Writing } from './writing.ts';

/** The reads that check the rows of one table in a generated mutation. */
export interface Checks {
  readonly target: GuardedTable;
  /** Undefined if no rule can refuse a row. */
  readonly byKey: Read<(RowPermissions | null)[]> | undefined;
  /** A condition for the lock on one row, which then needs no check ahead of it. */
  readonly visibility: Foresight | undefined;
  /** Whether the write of one row, with no links, reads nothing that a lock must keep as it is. */
  readonly isSelfContained: boolean;
  readonly references: References;
  /** For each key, whether each invariant holds, or null if there is no row. Undefined if there are none. */
  readonly holding: Read<(Readonly<Record<number, boolean>> | null)[]> | undefined;
  /** When a row that has been written meets its rules: at once, when all have been written, or both. */
  readonly timing: 'now' | 'last' | 'both';
  /** Whether it matters which of the items each new row came from. */
  readonly needsPositions: boolean;
}

/** A row as it was held, with what the rules said of it. */
type Before = Pick<RowPermissions, 'key'> & Partial<RowPermissions>;

interface Written {
  readonly item: Item;
  /** Null if it cannot be found again, and undefined if a trigger skipped its insert. */
  readonly row: Cells | null | undefined;
  readonly before?: Before | undefined;
}

interface Placed {
  readonly row: Cells;
  readonly place: Place;
}

/** Checks one table's rows before they are written, and after. */
export class RowChecks {
  readonly #checks: Checks;
  readonly #writing: Writing;
  readonly #table: OpenTable;

  constructor(checks: Checks, writing: Writing, table: OpenTable) {
    this.#checks = checks;
    this.#writing = writing;
    this.#table = table;
  }

  /** For a row that is there already. */
  before({ key: row, isAllowed, shown }: Before, { place, given, opened, expected }: Item): void {
    const { table, fieldRules } = this.#checks.target;
    const isBlind = fieldRules.some(
      ({ column }, rule) =>
        column !== undefined &&
        (Object.hasOwn(given, column) || opened?.includes(column)) &&
        !shown?.[rule],
    );
    if (isAllowed === false || isBlind) throw forbiddenAt(place);
    const changed = Object.entries(expected ?? {}).flatMap(([column, value]) =>
      isSame(table, column, row[column], value) ? [] : [column],
    );
    if (changed.length > 0) throw stale(place, changed);
  }

  /** What `written` and the write's caller will read, if it writes one row. */
  next(mayHide = false): NextReads | undefined {
    const { run, oneRow } = this.#writing;
    const reads = [mayHide ? undefined : this.#checks.byKey, this.#checks.holding];
    if (!oneRow) return undefined;
    return (key) => [
      ...reads.flatMap((read) => read?.first(run, [key]) ?? []),
      ...(oneRow.next?.(key) ?? []),
    ];
  }

  /** With `mayHide`, the rows need not meet their rules any more. */
  async written(rows: readonly Written[], mayHide = false): Promise<void> {
    const { timing, holding } = this.#checks;
    if (rows.length === 0) return;
    const check = (): Promise<void> => this.#rules(rows, mayHide);
    if (timing !== 'last') await check();
    if (timing !== 'now') this.#writing.checks.push(check);
    if (!holding) return;
    const stored = rows.filter(({ row }) => row || !mayHide);
    this.invariants(stored.map(found), mayHide);
  }

  invariants(rows: readonly Placed[], mayBeGone: boolean): void {
    const { holding, target } = this.#checks;
    if (!holding || rows.length === 0) return;
    this.#writing.invariants.push(async () => {
      const results = await holding(
        this.#writing.run,
        rows.map(({ row }) => row),
      );
      return rows.flatMap(({ place }, at) => {
        const holds = results[at];
        if (!holds && !mayBeGone) throw forbiddenAt(place);
        const broken = target.invariants.filter((_, own) => holds && !holds[own]);
        return broken.map((invariant) => ({ invariant, place }));
      });
    });
  }

  async #rules(written: readonly Written[], mayHide: boolean): Promise<void> {
    const { byKey, target } = this.#checks;
    if (!byKey || mayHide) return;
    const rows = written.map((own) => found(own).row);
    const after = await byKey(this.#writing.run, rows);
    // The rules may have passed another row of the same key.
    const stored = this.#table.traits.isKeyUnique ? undefined : await this.#table.look(rows);
    for (const [at, { item, before }] of written.entries()) {
      const own = after[at];
      const reveals = target.fieldRules.some(
        (_, rule) => before && own?.shown[rule] && !before.shown?.[rule],
      );
      if (!own?.isAllowed || reveals || (stored && stored[at]?.count !== 1))
        throw forbiddenAt(item.place);
    }
  }
}

/** A row that cannot be found again passes no check. */
function found({ row, item: { place } }: Written): Placed {
  if (!row) throw forbiddenAt(place);
  return { row, place };
}

export function nullViolation(
  { columns }: TableModel,
  given: Cells,
): ConstraintViolation | undefined {
  const column = Object.keys(given).find(
    (own) => given[own] === null && columns.get(own)?.kind !== 'optional',
  );
  return column === undefined
    ? undefined
    : new ConstraintViolation('NOT_NULL_VIOLATION', { columns: [column] });
}
