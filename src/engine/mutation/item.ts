import type { Cells } from '../../database/writer.ts';
import { keyMaker } from '../../expr/evaluate/calls.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { LinkedKey } from '../../high/mutation/target.ts';
import type { TableModel } from '../../low/model.ts';
import { comparator, identity, isOrdered } from '../../types/compare.ts';
import { setOwn } from '../../types/own-keys.ts';
import { optionalOf, type Type } from '../../types/type.ts';
import { printPath } from '../../types/value-error.ts';
import type { Place } from './place.ts';
import { writeError } from './write-error.ts';

/** What a client gave for a row, and all that is to be written to it. */
export interface Item {
  readonly place: Place;
  readonly given: Cells;
  readonly cells: Cells;
  /** The columns whose functions in `set` read the client's arguments. */
  readonly steered?: readonly string[];
  /** What its computed columns need. */
  readonly call?: Call | undefined;
  /** The other columns and links that the client writes, or learns about. */
  readonly opened?: readonly string[];
  /** What its links give, if that is known before it is known whether its row is new. */
  readonly linkages?: readonly Linkage[] | undefined;
  /** Whether only a link writes it, which another part of the input may then update too. */
  readonly isMove?: boolean;
  /** The columns as the client saw them. */
  readonly expected?: Cells | undefined;
}

/** What a link gives to the row that has its foreign key. */
export interface Linkage {
  readonly place: Place;
  readonly cells: Cells;
  /** The columns that an existing row must have already. Those of a new row are written. */
  readonly shared: readonly string[];
  readonly key: LinkedKey;
  /** Whether it takes the row from its target, and gives it none. */
  readonly isUnlink?: boolean;
}

/** Whether two canonical values of a column are equal. */
export function isSame({ columns }: TableModel, column: string, a: unknown, b: unknown): boolean {
  const type = columns.get(column) as Type;
  if (a !== null && b !== null && isOrdered(type)) return comparator(type)(a, b) === 0;
  const identify = identity(optionalOf(type));
  return identify(a) === identify(b);
}

/** Gives what equal keys of this table share, as they come from the database. */
export function identifying({
  key,
  columns,
}: Pick<TableModel, 'key' | 'columns'>): (row: Cells) => unknown {
  const keyText = keyMaker(key.map((column) => columns.get(column) as Type));
  return (row) => keyText(key.map((column) => row[column]));
}

export function pick(row: Cells, columns: readonly string[]): Cells {
  return Object.fromEntries(columns.map((column) => [column, row[column]]));
}

/** The item with the columns that its links give. `row` is the one that it changes. */
export function linked(
  table: TableModel,
  item: Item,
  linkages: readonly Linkage[] = item.linkages ?? [],
  row?: Cells,
): Item {
  if (linkages.length === 0) return item;
  const cells: Record<string, unknown> = { ...item.cells };
  for (const { place, cells: own, shared } of linkages) {
    for (const [column, value] of Object.entries(own)) {
      const isKept = row !== undefined && shared.includes(column);
      const known = Object.hasOwn(cells, column) ? cells : isKept && row;
      if (!known) setOwn(cells, column, value);
      else if (!isSame(table, column, known[column], value)) {
        throw writeError(
          'FOREIGN_KEY_VIOLATION',
          [printPath(place.path)],
          (subject) => `The link that ${subject} makes does not agree with the rest of its row.`,
        );
      }
    }
  }
  return { ...item, cells, linkages };
}
