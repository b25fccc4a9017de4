import { type Cells, sameRowTwice } from '../../database/writer.ts';
import type { TableModel } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import { namedTwice } from './failures.ts';
import { isSame, type Linkage, pick } from './item.ts';
import type { Place } from './place.ts';

interface Values {
  readonly place: Place;
  readonly cells: Cells;
}

interface Unlink extends Values {
  /** The foreign key as it was. */
  readonly old: Cells;
}

/** The places in an input that write one row. A second would undo the first, or repeat it. */
export class Claim {
  isDeleted = false;
  /** What the input has written to the row so far. */
  written: Cells = {};
  readonly #table: TableModel;
  readonly #values: Values[] = [];
  readonly #unlinks: Unlink[] = [];
  #writer: Place | undefined;
  #linker: Place | undefined;
  readonly #parents = new Map<string, Place>();

  constructor(table: TableModel) {
    this.#table = table;
  }

  /** For an update or a delete. A place may ask again, as it does when its write is tried again. */
  write(place: Place, isDelete: boolean): void {
    checkSame(this.#writer ?? (isDelete ? this.#linker : undefined), place);
    [this.#writer, this.isDeleted] = [place, isDelete];
  }

  /** For a link that is to lead to the row. It has `foreignKey` if the row can have only one such parent. */
  link(place: Place, foreignKey: string | undefined): void {
    if (this.isDeleted) checkSame(this.#writer, place);
    this.#linker = place;
    if (foreignKey === undefined) return;
    checkSame(this.#parents.get(foreignKey), place);
    this.#parents.set(foreignKey, place);
  }

  /** For the values that a place gives the row. A foreign key can be written from either end of its link. */
  set(place: Place, cells: Cells): void {
    for (const other of this.#values) {
      if (!this.#agree(other.cells, cells)) checkSame(other.place, place);
    }
    for (const other of this.#unlinks) {
      if (overlap(other.cells, cells) && this.#agree(other.old, cells))
        checkSame(other.place, place);
    }
    this.#values.push({ place, cells });
  }

  /**
   * Gives whether the row is still to be unlinked. That gives way to a new target, from whichever place
   * and in either order, but no place may ask for the old one.
   */
  unlink({ place, cells, key }: Linkage, row: Cells): boolean {
    const old = pick(row, key.columns);
    const others = this.#values.filter((own) => overlap(own.cells, cells));
    for (const other of others) if (this.#agree(old, other.cells)) checkSame(other.place, place);
    this.#unlinks.push({ place, cells, old });
    return others.length === 0;
  }

  /** Whether they are the same in the columns that both have. */
  #agree(a: Cells, b: Cells): boolean {
    return Object.keys(a).every(
      (own) => !Object.hasOwn(b, own) || isSame(this.#table, own, a[own], b[own]),
    );
  }
}

function overlap(a: Cells, b: Cells): boolean {
  return Object.keys(a).some((own) => Object.hasOwn(b, own));
}

function checkSame(first: Place | undefined, second: Place): void {
  if (first && first !== second) throw second.outer ? namedTwice(first, second) : sameRowTwice();
}

/** The claims of one input, by table and by the identity of a row's key. */
export class Claims {
  readonly #tables = new Map<string, Map<unknown, Claim>>();

  on(table: TableModel, identity: unknown): Claim {
    const rows = remembered(this.#tables, table.name, () => new Map<unknown, Claim>());
    return remembered(rows, identity, () => new Claim(table));
  }
}
