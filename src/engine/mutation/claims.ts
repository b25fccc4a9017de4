import { type Cells, sameRowTwice } from '../../database/writer.ts';
import type { TableModel } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import { namedTwice } from './failures.ts';
import { isSame } from './item.ts';
import type { Place } from './place.ts';

/** The places in an input that write one row. A second would undo the first, or repeat it. */
export class Claim {
  isDeleted = false;
  readonly #values: { readonly place: Place; readonly cells: Cells }[] = [];
  #writer: Place | undefined;
  #linker: Place | undefined;
  readonly #parents = new Map<string, Place>();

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
  set(table: TableModel, place: Place, cells: Cells): void {
    for (const other of this.#values) {
      const differs = Object.keys(cells).some(
        (own) =>
          Object.hasOwn(other.cells, own) && !isSame(table, own, other.cells[own], cells[own]),
      );
      if (differs) checkSame(other.place, place);
    }
    this.#values.push({ place, cells });
  }

  isSet(columns: readonly string[]): boolean {
    return this.#values.some(({ cells }) => columns.some((own) => Object.hasOwn(cells, own)));
  }
}

function checkSame(first: Place | undefined, second: Place): void {
  if (first && first !== second) throw second.outer ? namedTwice(first, second) : sameRowTwice();
}

/** The claims of one input, by table and by the identity of a row's key. */
export class Claims {
  readonly #tables = new Map<string, Map<unknown, Claim>>();

  on({ name }: TableModel, identity: unknown): Claim {
    const rows = remembered(this.#tables, name, () => new Map<unknown, Claim>());
    return remembered(rows, identity, () => new Claim());
  }
}
