import type { Variable } from '../../expr/expr.ts';
import { printRows } from '../../expr/term/print.ts';
import { variablesOf } from '../../expr/term/traverse.ts';
import { type Load, printEntries, type Selection } from '../../low/query.ts';
import type { LowEntryReport } from './reports.ts';

/** A low query as `printSelection` writes it, but as a tree that says which of its loads ran. */
export function reportSelection(
  { entries }: Selection,
  hasRun: (load: Load) => boolean,
  own: readonly Variable[] = [],
  isParentRun = true,
): LowEntryReport[] {
  return [...entries].flatMap(([key, entry]): LowEntryReport[] => {
    if (entry.kind === 'value') {
      const texts = printEntries({ entries: new Map([[key, entry]]) }, own);
      return texts.map((text) => ({ text, isRun: isParentRun, entries: null }));
    }
    const { rows, selection } = entry.kind === 'separate' ? entry.load : entry;
    const isRun = entry.kind === 'separate' ? hasRun(entry.load) : isParentRun;
    if (rows.kind === 'unit') return reportSelection(selection, hasRun, own, isRun);
    const text = printRows(rows, (each) => (own.length === 1 && own[0] === each ? '' : each.name));
    return [{ text, isRun, entries: reportSelection(selection, hasRun, variablesOf(rows), isRun) }];
  });
}
