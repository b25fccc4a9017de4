import {
  type RowChange,
  type RowImage,
  shortText,
  type TableChange,
} from '../../../database/feed.ts';
import type { TableModel } from '../../../low/model.ts';

/** Some columns of a table, by whose values a footprint names rows. With none, it names them all. */
export interface Selector {
  readonly table: string;
  readonly columns: readonly string[];
  /** The same for selectors of the same columns. */
  readonly name: string;
}

/** The rows that a result depends on: those that have, or had, the values behind one of the marks. */
export type Footprint = readonly {
  readonly selector: Selector;
  readonly marks: readonly string[];
}[];

/**
 * The mark for rows that leave unseen. A feed may give only the key of a row as it was, so a footprint
 * also names the keys of the rows that have its values. Where those are too many, it has this instead.
 */
export const ANY_LEAVER = '\0';

export function selectorOf(table: string, columns: readonly string[]): Selector {
  return { table, columns, name: JSON.stringify(columns) };
}

export function markOf(values: readonly unknown[]): string {
  const texts = values.map((value) =>
    typeof value === 'string' ? shortText(value) : String(value),
  );
  return texts.join('\n');
}

export function wholeTables(tables: readonly TableModel[]): Footprint {
  return tables.map(({ name }) => ({ selector: selectorOf(name, []), marks: [markOf([])] }));
}

/** The marks that a changed row touches. Undefined if it may be any. */
export function marksTouched(
  { before, after }: RowChange,
  selector: Selector,
): string[] | undefined {
  const marks = before ? [markIn(before, selector) ?? ANY_LEAVER] : [];
  if (!after) return marks;
  const mark = markIn(after, selector);
  return mark === undefined ? undefined : [...marks, mark];
}

function markIn(image: RowImage, { columns }: Selector): string | undefined {
  const values = columns.map((column) => image.get(column));
  return values.includes(undefined) ? undefined : markOf(values);
}

/** Whether an update is known to have changed none of the columns that are read. */
export function isUnseen({ unchanged }: RowChange, read: readonly string[]): boolean {
  return unchanged !== undefined && read.every((column) => unchanged.has(column));
}

/** The first of some changes that touches a footprint. `readOf` gives the columns that are read of its table. */
export function firstTouching(
  footprint: Footprint,
  changes: readonly TableChange[],
  readOf: (change: TableChange) => readonly string[],
): TableChange | undefined {
  if (changes.length === 0) return undefined;
  const parts = footprint.map(({ selector, marks }) => ({ selector, marks: new Set(marks) }));
  return changes.find((change) =>
    parts.some(({ selector, marks }) => {
      if (selector.table !== change.table) return false;
      const touches = (row: RowChange): boolean =>
        !isUnseen(row, readOf(change)) &&
        (marksTouched(row, selector)?.some((mark) => marks.has(mark)) ?? true);
      return change.rows?.some(touches) ?? true;
    }),
  );
}
