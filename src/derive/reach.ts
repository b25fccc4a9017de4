import { equalitiesOf } from '../expr/term/equalities.ts';
import { mayRaise } from '../expr/term/raises.ts';
import { onlyScanOf } from '../expr/term/rows.ts';
import type { Rows, RowsOf } from '../expr/term/term.ts';
import { eachPiece, isTerm, type Piece, somePiece } from '../expr/term/traverse.ts';
import type { LowModel, TableModel } from '../low/model.ts';
import type { Load, Selection } from '../low/query.ts';

/** How far a load's values can change the work that it takes. */
export interface Reach {
  readonly tables: readonly TableModel[];
  /** The tables that it searches. Of any other it reads single rows, by their keys. */
  readonly searched: readonly TableModel[];
  /** Whether it calls a function of the author's, which may take any time. */
  readonly calls: boolean;
  readonly hasCounts: boolean;
  /** Whether an input can make it fail, which a planner that saw the input would do in any branch. */
  readonly raisesForInput: boolean;
}

export function reachOf({ rows, selection, inputs }: Load, low: LowModel): Reach {
  const tableOf = (name: string): TableModel => low.tables.get(name) as TableModel;
  const tables = new Set<TableModel>();
  const searched = new Set<TableModel>();
  const byKey = new Set<Rows>();
  let [calls, hasCounts, raisesForInput] = [false, false, false];
  const visit = (piece: Piece): void => {
    calls ||= piece.kind === 'call';
    hasCounts ||= piece.kind === 'reduce' && piece.by === 'count';
    if (inputs.length > 0 && piece.kind !== 'reduce' && mayRaise(piece))
      raisesForInput ||= somePiece(piece, ({ kind }) => kind === 'input');
    if (isTerm(piece)) return;
    // A filter is met before its scan.
    const scan = onlyScanOf(piece);
    if (scan && isFoundByKey(piece, scan, tableOf(scan.table))) byKey.add(scan);
    if (piece.kind !== 'walk' && piece.kind !== 'scan') return;
    tables.add(tableOf(piece.table));
    if (!byKey.delete(piece)) searched.add(tableOf(piece.table));
  };
  for (const piece of [rows, ...piecesOf(selection)]) eachPiece(piece, visit);
  return { tables: [...tables], searched: [...searched], calls, hasCounts, raisesForInput };
}

function isFoundByKey(rows: Rows, { single, args }: RowsOf<'scan'>, { key }: TableModel): boolean {
  if (args || single) return !args;
  const equalities = equalitiesOf(rows);
  return key.length > 0 && key.every((name) => equalities.some(({ column }) => column === name));
}

function piecesOf({ entries }: Selection): Piece[] {
  return [...entries.values()].flatMap((entry) => {
    if (entry.kind === 'value') return entry.term.kind === 'column' ? [] : [entry.term];
    return entry.kind === 'separate' ? [] : [entry.rows, ...piecesOf(entry.selection)];
  });
}
