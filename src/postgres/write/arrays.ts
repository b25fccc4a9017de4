import { Refusal } from '../../database/refusal.ts';
import type { TableModel } from '../../low/model.ts';
import { required, type Type } from '../../types/type.ts';
import { arrayText, encoder } from '../wire.ts';

type List = readonly unknown[];

/** Whether a column of this type may be an array of several dimensions, as well as a document. */
export function isNestedList(type: Type): boolean {
  const present = required(type);
  return present.kind === 'list' && required(present.of).kind === 'list';
}

/** From a column's canonical value to PostgreSQL's input text, for a column that may be an array. */
export function columnEncoder(
  table: TableModel,
  column: string,
  isArray: boolean,
): (value: unknown) => string | null {
  const type = table.columns.get(column) as Type;
  if (!isArray || !isNestedList(type)) return encoder(type);
  let [item, dimensions] = [required(type), 0];
  for (; item.kind === 'list'; dimensions++) item = required(item.of);
  const encodeItem = encoder(item);
  const text = (list: List, depth: number): string =>
    depth === 1
      ? arrayText(list.map(encodeItem))
      : `{${list.map((inner) => text(inner as List, depth - 1))}}`;
  return (value) => {
    if (value === null || value === undefined) return null;
    if (isRectangular(value as List, dimensions)) return text(value as List, dimensions);
    throw new Refusal([{ table, column, values: [value], isSought: false }], {
      expected: 'inner lists that are all of one length, and neither empty nor null',
    });
  };
}

/** The server cannot be left to judge: it takes `{{},{}}` for `{}`, and before 17 some ragged text. */
function isRectangular(list: List, dimensions: number): boolean {
  let level = list;
  for (let depth = 1; depth < dimensions && level.length > 0; depth++) {
    const length = (level[0] as List | null)?.length;
    if (!length || level.some((inner) => (inner as List | null)?.length !== length)) return false;
    level = level.flat();
  }
  return true;
}
