import type { RowChange, TableChange } from '../../../database/feed.ts';
import { remembered } from '../../../types/remembered.ts';
import { ANY_LEAVER, type Footprint, isUnseen, marksTouched, type Selector } from './footprint.ts';

interface Bucket<Owner> {
  readonly selector: Selector;
  /** Most marks have one owner, and a set for each would double the index's size. */
  readonly owners: Map<string, Owner | Set<Owner>>;
  /** Each that has any mark here. */
  readonly all: Set<Owner>;
}

const FEW = 100;

/** Finds the owners of the footprints that a change touches, in a time that goes with their number. */
export class FootprintIndex<Owner extends object> {
  /** By table, and then by the selector's name. */
  readonly #buckets = new Map<string, Map<string, Bucket<Owner>>>();
  readonly #footprints = new Map<Owner, Footprint>();
  #size = 0;

  /** How many marks it holds. */
  get size(): number {
    return this.#size;
  }

  set(owner: Owner, footprint: Footprint): void {
    this.delete(owner);
    this.#footprints.set(owner, footprint);
    for (const { selector, marks } of footprint) {
      const buckets = remembered(this.#buckets, selector.table, () => new Map());
      const { owners, all }: Bucket<Owner> = remembered(buckets, selector.name, () => ({
        selector,
        owners: new Map(),
        all: new Set(),
      }));
      all.add(owner);
      this.#size += marks.length;
      for (const mark of marks) {
        const known = owners.get(mark);
        if (known instanceof Set) known.add(owner);
        else owners.set(mark, known ? new Set([known, owner]) : owner);
      }
    }
  }

  delete(owner: Owner): void {
    for (const { selector, marks } of this.#footprints.get(owner) ?? []) {
      this.#size -= marks.length;
      const buckets = this.#buckets.get(selector.table);
      const bucket = buckets?.get(selector.name);
      if (!buckets || !bucket) continue;
      const { owners, all } = bucket;
      for (const mark of marks) {
        const known = owners.get(mark);
        if (known instanceof Set) known.delete(owner);
        if (known === owner || (known instanceof Set && known.size === 0)) owners.delete(mark);
      }
      all.delete(owner);
      if (all.size === 0) buckets.delete(selector.name);
    }
    this.#footprints.delete(owner);
  }

  /** `isPlaced` if the change is known to be to one of that owner's rows, and few others'. An owner may come twice. */
  each(
    { table, rows }: TableChange,
    visit: (owner: Owner, isPlaced: boolean) => void,
    columnsOf: (owner: Owner) => readonly string[],
  ): void {
    for (const { selector, owners, all } of this.#buckets.get(table)?.values() ?? []) {
      // Many rows may have one mark, and that many owners.
      const byMark = new Map<string | undefined, Map<string | undefined, RowChange>>();
      for (const row of rows ?? [UNKNOWN]) {
        for (const mark of (rows && marksTouched(row, selector)) ?? [undefined])
          remembered(byMark, mark, () => new Map()).set(
            row.unchanged && [...row.unchanged].join('\n'),
            row,
          );
      }
      for (const [mark, own] of byMark) {
        const found = mark === undefined ? all : owners.get(mark);
        const woken = found instanceof Set ? found : new Set(found && [found]);
        const isKnown = mark !== undefined && mark !== ANY_LEAVER && selector.columns.length > 0;
        const isPlaced = isKnown && woken.size <= FEW;
        const kinds = [...own.values()];
        for (const owner of woken) {
          if (!kinds.every((row) => isUnseen(row, columnsOf(owner)))) visit(owner, isPlaced);
        }
      }
    }
  }
}

const UNKNOWN: RowChange = { before: undefined, after: undefined };
