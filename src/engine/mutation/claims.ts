import { sameRowTwice } from '../../database/writer.ts';
import type { TableModel } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import { namedTwice } from './failures.ts';
import type { Place } from './place.ts';

/** The place in an input that writes each row. A second would undo the first, or repeat it. */
export class Claims {
  readonly #places = new Map<string, Map<unknown, Place>>();

  /**
   * For the row with this identity: to update or delete it or, given a foreign key's columns, to link or
   * unlink it. A place may ask again, as it does when its write is tried again.
   */
  add(table: TableModel, identity: unknown, place: Place, columns: readonly string[] = []): void {
    const places = remembered(this.#places, [table.name, ...columns].join('\0'), () => new Map());
    const other = places.get(identity) ?? place;
    if (other !== place) throw place.outer ? namedTwice(other, place) : sameRowTwice();
    places.set(identity, place);
  }
}
