import type { Bound } from '../../database/driver.ts';
import { mayRead } from '../../database/traits.ts';
import type {
  Cells,
  Effect,
  Holding,
  OpenTable,
  Placement,
  Target,
} from '../../database/writer.ts';
import { computedIn } from '../../high/mutation/declarations.ts';
import type { TableModel } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import type { RowPermissions } from './access.ts';
import type { Claim } from './claims.ts';
import { type Item, identifying, isSame, type Linkage, linked, pick } from './item.ts';
import { type Entry, located, type Place } from './place.ts';
import { type Pending, ReferenceChecks } from './references.ts';
import { type Checks, nullViolation, RowChecks } from './row-checks.ts';
import type { Writing } from './writing.ts';

/** A key that a mutation may go on to write, with what the rules say of its row. */
export interface Claimed extends Target, Partial<Omit<RowPermissions, 'key'>> {
  /** How many rows with this key are to be written. Only a filter can choose more than one. */
  readonly count: number;
}

/** Writes rows that have passed their checks. It takes what their links give to each. */
export type Prepared<Result> = (linkages?: readonly (readonly Linkage[])[]) => Promise<Result[]>;

/** A held row that is about to be updated. */
interface Settled extends Pending {
  readonly before: Claimed;
  readonly claim: Claim;
  /** With what other parts of the input have written to it since it was held. */
  readonly old: Cells;
}

export type Changing = 'update' | 'delete';

/** Writes a table's rows under the viewer's rules. Each method takes a fixed number of statements. */
export class GuardedWriter {
  readonly writing: Writing;
  readonly table: OpenTable;
  readonly model: TableModel;
  /** What equal keys from the database share. */
  readonly identity: (key: Cells) => unknown;
  readonly #checks: Checks;
  readonly #check: RowChecks;
  readonly #references: ReferenceChecks;

  constructor(checks: Checks, writing: Writing, table: OpenTable) {
    this.writing = writing;
    this.table = table;
    this.model = checks.target.table;
    this.#checks = checks;
    this.#check = new RowChecks(checks, writing, table);
    this.#references = new ReferenceChecks(checks.references, writing.run, table.traits);
    this.identity = identifying(this.model);
  }

  /**
   * Holds the rows that have these keys, for this event if there is one. Null for each that is absent
   * or hidden. A row is checked before it is held and again after, since it may have changed between.
   * So a hidden row is never locked, and what was found is still true at the write. For a write of one
   * row, the first check is a condition of the lock where it can be. `given` is what that row will get.
   */
  async claimKeys(
    keys: readonly Cells[],
    event?: Changing,
    given: Cells = {},
  ): Promise<(Claimed | null)[]> {
    const { byKey, target } = this.#checks;
    const { run } = this.writing;
    if (keys.length === 0) return [];
    const [only] = this.writing.oneRow ? keys : [];
    const references = only && (await this.#references.expected(given, { ...only, ...given }));
    const holding = only && this.#holding(only, references);
    const found =
      byKey && !holding?.condition ? (await byKey(run, keys)).map((row) => row?.key) : keys;
    const visible = found.filter((key) => key !== undefined);
    const stored = (await this.table.hold(visible, event, holding)).values();
    const held = found.map((key) => key && stored.next().value);
    const again = byKey && visible.length > 0 ? await byKey(run, keys) : undefined;
    return held.map((own, at) => {
      if (!own || again?.[at] === null) return null;
      if (own.count > 1 && !target.mayRepeat) throw this.#sharedKey();
      return { ...again?.[at], key: own.row, held: own, count: own.count };
    });
  }

  /** Like `claimKeys`. A row that nothing reads before it is written is left for its write to find. */
  async claimForWrite(
    keys: readonly Cells[],
    event: Changing,
    given?: Cells,
  ): Promise<(Claimed | null)[]> {
    if (!this.#isSelfContained || !this.table.mayWriteUnheld(event))
      return this.claimKeys(keys, event, given);
    return keys.map((key) => ({ key, count: 1, isUnheld: true }));
  }

  get #isSelfContained(): boolean {
    return this.writing.oneRow !== undefined && this.#checks.isSelfContained;
  }

  /**
   * Whether an update does what the hold would have done. One that sets nothing takes no lock and meets
   * no policy, and one that is refused does not tell whether its row is there.
   */
  #standsForHold({ given, cells, call, place }: Item): boolean {
    const { traits } = this.table;
    const computed = call ? computedIn((place as Entry).model.declaration) : [];
    const columns = [...Object.keys(cells), ...computed];
    return (
      columns.length > 0 &&
      columns.every((column) => traits.columns.get(column)?.isUpdatable) &&
      (!call || mayRead(traits, [...this.model.columns.keys()])) &&
      !nullViolation(this.model, given)
    );
  }

  #holding(key: Cells, references: readonly Bound[] = []): Holding {
    const { byKey, visibility } = this.#checks;
    const { run } = this.writing;
    const condition = this.table.takesCondition ? visibility?.(run, key)[0] : undefined;
    return { condition, next: [...(byKey?.first(run, [key]) ?? []), ...references] };
  }

  /** Like `claimKeys`, for the rows that `find` gives. Each key is given once. */
  async claimFound(
    find: () => Promise<readonly RowPermissions[]>,
    event: Changing,
  ): Promise<Claimed[]> {
    const byIdentity = async (): Promise<Map<unknown, RowPermissions[]>> => {
      const groups = new Map<unknown, RowPermissions[]>();
      for (const row of await find())
        remembered(groups, this.identity(row.key), () => []).push(row);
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
      return [{ ...rows[0], key: held.row, held, count: held.count }];
    });
  }

  /** Its write gives what `OpenTable.insert` does. */
  async prepareInsert(
    items: readonly Item[],
    needsPositions = false,
  ): Promise<Prepared<Cells | null | undefined>> {
    await this.#checkGiven(items);
    return async (linkages) => {
      const all = items.map((item, at) => linked(this.model, item, linkages?.[at]));
      const insert = (some: readonly Item[]): ReturnType<OpenTable['insert']> =>
        this.table.insert(
          some.map((item) => item.cells),
          needsPositions || this.#checks.needsPositions,
          this.#check.next(),
        );
      const rows = await this.#references.around(
        pending(items, all),
        () => this.writing.together(all, insert),
        (row) => row ?? null,
      );
      await this.#check.written(items.map((item, at) => ({ item, row: rows[at] })));
      return rows;
    };
  }

  async insertUnlessTaken(items: readonly Item[], on: readonly string[]): Promise<Placement[]> {
    await this.#checkGiven(items);
    const all = items.map((item) => linked(this.model, item));
    const cells = all.map((item) => item.cells);
    const inserted = this.#check.next();
    const [only] = inserted ? all : [];
    const references = only && (await this.#references.expected(only.given, only.cells));
    const taken = (key: Cells): Holding | undefined => {
      const holding = this.#holding(key, references);
      return holding.condition || !this.#checks.byKey ? holding : undefined;
    };
    const placed = await this.#references.around(
      pending(items, all),
      () => this.table.insertUnlessTaken(cells, on, inserted && { inserted, taken }),
      (own) => (own?.kind === 'taken' ? undefined : own?.kind === 'inserted' ? own.row : null),
    );
    await this.#check.written(
      placed.flatMap((own, at) => {
        const row = own.kind === 'inserted' ? own.row : undefined;
        return own.kind === 'taken' ? [] : [{ item: items[at] as Item, row }];
      }),
    );
    return placed;
  }

  /** Gives the row in a list. Undefined, with nothing written, unless the upsert can be one statement. */
  async upsertAtOnce(
    item: Item,
    change: Item,
    on: readonly string[],
  ): Promise<[Cells | null | undefined] | undefined> {
    if (!this.#isSelfContained || change.call) return undefined;
    await this.#checkGiven([item]);
    const written = this.table.upsert(item.cells, change.cells, on, this.#check.next());
    return written && [await written];
  }

  /** With `mayHide`, as for a soft delete, the rules need to hold only before the write. */
  async prepareUpdate(
    claimed: readonly Claimed[],
    items: readonly Item[],
    mayHide = false,
  ): Promise<Prepared<Effect>> {
    if (claimed[0]?.isUnheld && !this.#standsForHold(items[0] as Item)) {
      const [held] = await this.claimKeys([claimed[0].key], 'update');
      return held ? this.prepareUpdate([held], items, mayHide) : async () => [{ kind: 'absent' }];
    }
    this.#checkClaimed(claimed, items, mayHide);
    await this.#checkGiven(items);
    return async (linkages) => {
      const rows = claimed.map((own, at) => this.#settle(own, items[at] as Item, linkages?.[at]));
      const changes = rows.map(
        ({ before: { key, held, isUnheld }, whole: { place, cells, call } }) => {
          return { key, held, isUnheld, place, cells, call };
        },
      );
      const effects = await this.#references.around(
        rows,
        () =>
          this.writing.together(changes, (some) =>
            this.table.update(some, this.#check.next(mayHide)),
          ),
        (own) => (own && 'row' in own ? own.row : undefined),
      );
      const written = this.#counted(claimed, effects).flatMap((own, at) =>
        'row' in own ? [{ ...(rows[at] as Settled), row: own.row }] : [],
      );
      for (const own of written) this.#record(own, own.row);
      // A row that one link unlinks and another deletes is the delete's to check.
      const kept = written.filter(({ item, claim }) => !item.isMove || !claim.isDeleted);
      await this.#check.written(kept, mayHide);
      return effects;
    };
  }

  prepareDelete(claimed: readonly Claimed[], items: readonly Item[]): Prepared<Effect> {
    this.#checkClaimed(claimed, items, true);
    const targets = claimed.map((own, at) => ({ ...own, place: (items[at] as Item).place }));
    return async () =>
      this.#counted(
        claimed,
        await this.writing.together(targets, (some) => this.table.delete(some)),
      );
  }

  #claimOn(key: Cells): Claim {
    return this.writing.claims.on(this.model, this.identity(key));
  }

  /** Has the invariants checked of rows that are not written, but whose links have changed. */
  relinked(rows: readonly { readonly row: Cells; readonly place: Place }[]): void {
    this.#check.invariants(rows, true);
  }

  /** Adds what its links give to a row that is there, once the rest of the input agrees. */
  #settle(before: Claimed, item: Item, linkages = item.linkages ?? []): Settled {
    const claim = this.#claimOn(before.key);
    const old = { ...before.key, ...claim.written };
    const kept = linkages.filter((own) => !own.isUnlink || claim.unlink(own, before.key));
    const targets = kept.flatMap(({ cells, isUnlink }) => (isUnlink ? [] : [cells]));
    claim.set(item.place, Object.assign({}, ...targets, item.cells));
    return { before, claim, item, old, whole: linked(this.model, item, kept, old) };
  }

  #record({ claim, old, whole: { call, cells, place } }: Settled, row: Cells | null): void {
    claim.written = { ...claim.written, ...cells, ...row };
    if (!call || !row) return;
    // A computed foreign key is known only now.
    const changed = computedIn((place as Entry).model.declaration).filter(
      (own) => Object.hasOwn(row, own) && !isSame(this.model, own, old[own], row[own]),
    );
    claim.set(place, pick(row, changed));
  }

  async #checkGiven(items: readonly Item[]): Promise<void> {
    for (const { given, place } of items) {
      const violation = nullViolation(this.model, given);
      if (violation) throw located(violation, place);
    }
    await this.#references.given(items);
  }

  #checkClaimed(claimed: readonly Claimed[], items: readonly Item[], isDelete: boolean): void {
    for (const [at, { key }] of claimed.entries()) {
      const { place, isMove } = items[at] as Item;
      if (!isMove) this.#claimOn(key).write(place, isDelete);
    }
    for (const [at, own] of claimed.entries()) this.#check.before(own, items[at] as Item);
  }

  /** A second row may have taken a key since its first was held. */
  #counted(claimed: readonly Claimed[], effects: Effect[]): Effect[] {
    const isOver = (own: Effect, at: number): boolean =>
      own.kind === 'written' && own.count > (claimed[at] as Claimed).count;
    if (effects.some(isOver)) throw this.#sharedKey();
    return effects;
  }

  #sharedKey(): Error {
    const { name, key } = this.model;
    return new Error(
      `Several rows of ${name} have the same ${key.join(' and ')}, so nothing was written. A key must be unique, across the tables that inherit from it too.`,
    );
  }
}

function pending(items: readonly Item[], all: readonly Item[]): Pending[] {
  return items.map((item, at) => ({ item, whole: all[at] as Item }));
}
