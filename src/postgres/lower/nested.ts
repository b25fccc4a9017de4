// A list inside a statement's row. It travels as JSON with one array for each cell, which costs
// PostgreSQL about a quarter less than one array for each row.

import type { Selection, Tuple } from '../../low/query.ts';
import { sql } from './fragment.ts';
import { type Select, TRUE } from './select.ts';
import { MAX_ARGUMENTS, type Sql } from './values.ts';

/** An aggregate that does nothing else with an ordered subquery takes its rows in their order. */
export function nestedList(rows: Select, cells: readonly Sql[]): Sql {
  const alias = rows.alias();
  const own = cells.length === 0 ? [TRUE] : cells;
  const items = own.map((cell, at) => sql`${cell} as ${sql.id(`c${at + 1}`)}`);
  const columns = sql.join(own.map((_, at) => sql`json_agg(${sql.id(alias, `c${at + 1}`)})`));
  const all =
    own.length <= MAX_ARGUMENTS
      ? sql`json_build_array(${columns})`
      : sql`array_to_json(array[${columns}])`;
  return sql`(select ${all} from (${rows.write(items, true)}) as ${sql.id(alias)})`;
}

/** Turns each nested list of a tuple into tuples, in place. Undefined if the selection has none. */
export function unpacker(selection: Selection): ((tuple: Tuple) => void) | undefined {
  const lists = listsIn(selection);
  if (lists.length === 0) return undefined;
  return (tuple) => {
    for (const { index, unpack } of lists) {
      const tuples = transposed(tuple[index] as (unknown[] | null)[]);
      if (unpack) for (const own of tuples) unpack(own);
      (tuple as unknown[])[index] = tuples;
    }
  };
}

function listsIn({ entries }: Selection): { index: number; unpack: ReturnType<typeof unpacker> }[] {
  return [...entries.values()].flatMap((entry) => {
    if (entry.kind === 'joined') return listsIn(entry.selection);
    return entry.kind === 'nested'
      ? [{ index: entry.cell.index, unpack: unpacker(entry.selection) }]
      : [];
  });
}

/** The aggregate of no rows is null. */
function transposed(columns: readonly (unknown[] | null)[]): Tuple[] {
  const width = columns.length;
  const tuples: Tuple[] = new Array(columns[0]?.length ?? 0);
  for (let row = 0; row < tuples.length; row++) {
    const tuple: unknown[] = new Array(width);
    for (let at = 0; at < width; at++) tuple[at] = (columns[at] as unknown[])[row];
    tuples[row] = tuple;
  }
  return tuples;
}
