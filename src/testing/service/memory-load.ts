import { runBatch } from '../../expr/evaluate/calls.ts';
import { type Code, type Frame, type Layout, strict } from '../../expr/evaluate/code.ts';
import { compileRows, compileTerm } from '../../expr/evaluate/compile.ts';
import { type Call, Evaluation, Failure, PENDING } from '../../expr/evaluate/evaluation.ts';
import { overRows, type RowsCode } from '../../expr/evaluate/over-rows.ts';
import type { Definition } from '../../expr/expr.ts';
import type { Rows } from '../../expr/term/term.ts';
import type { Mapper } from '../../expr/term/traverse.ts';
import type { Entry, Load, Selection, Tuple } from '../../low/query.ts';
import { comparator } from '../../types/compare.ts';
import { t } from '../../types/t.ts';
import { Incomplete } from './mistake.ts';

/** Values for some of a tuple's cells, each with its index. */
type Cells = readonly (readonly [number, unknown])[];

/** Gives the tuples that a database would give for one call of a load. */
export function compileLoad(load: Load, mapper: Mapper): (call: Call) => Promise<Tuple[]> {
  if (load.ranks) return async ({ inputs }) => [ranksOf(inputs[0] as (string | null)[])];
  const code = tuplesOf(load.rows, load.selection, undefined, mapper);
  return async (call) => {
    const evaluation = new Evaluation({}, undefined, call);
    // A batch function that has a twin is a part of the statement.
    for (;;) {
      const tuples = code.read({ evaluation, slots: [] });
      if (tuples !== PENDING) return tuples;
      for (const [batch, calls] of evaluation.takeWanted()) {
        evaluation.answer(batch, calls, await runBatch(batch as Definition, calls, evaluation));
      }
    }
  };
}

function tuplesOf(own: Rows, selection: Selection, layout: Layout, mapper: Mapper): Code<Tuple[]> {
  const rows = compileRows(mapper.rows(own), layout);
  return overRows(rows, cellsOf(selection, rows.layout, mapper), (all) => all.map(tupleOf));
}

function tupleOf(cells: Cells): Tuple {
  const tuple: unknown[] = [];
  for (const [index, value] of cells) tuple[index] = value;
  return Array.from(tuple, (value) => value ?? null);
}

function cellsOf({ entries }: Selection, layout: Layout, mapper: Mapper): Code<Cells> {
  const parts = [...entries.values()].flatMap((entry) =>
    entry.kind === 'separate' ? [] : [deferring(entry.cell.index, entryOf(entry, layout, mapper))],
  );
  return strict(parts, (values) => values.flat()) as Code<Cells>;
}

function entryOf(
  entry: Exclude<Entry, { kind: 'separate' }>,
  layout: Layout,
  mapper: Mapper,
): Code {
  const { index } = entry.cell;
  if (entry.kind !== 'joined') {
    const code =
      entry.kind === 'value'
        ? compileTerm(mapper.term(entry.term), layout)
        : tuplesOf(entry.rows, entry.selection, layout, mapper);
    return strict([code], ([value]) => [[index, value]]);
  }
  const rows = compileRows(mapper.rows(entry.rows), layout);
  const first = { ...rows, ...strict([rows], ([all]) => (all as unknown[]).slice(0, 1)) };
  const absent = indexesOf(entry).map((own) => [own, null]);
  // The cell that shows the row to be there may be one of its own, which then comes later.
  return overRows(first as RowsCode, cellsOf(entry.selection, rows.layout, mapper), ([cells]) =>
    cells ? [[index, true], ...cells] : absent,
  );
}

/** The cells that an entry has in its parent's tuple. */
function indexesOf(entry: Entry): number[] {
  if (entry.kind === 'separate') return [];
  const inner = entry.kind === 'joined' ? [...entry.selection.entries.values()] : [];
  return [entry.cell.index, ...inner.flatMap(indexesOf)];
}

/** A statement selects for every branch, so what a test leaves out fails only where it is read. */
function deferring(index: number, { read, waits }: Code): Code {
  const attempt = (frame: Frame): unknown => {
    try {
      return read(frame);
    } catch (error) {
      if (error instanceof Incomplete) return [[index, new Failure(error)]];
      throw error;
    }
  };
  return { waits, read: attempt };
}

function ranksOf(texts: readonly (string | null)[]): Tuple {
  const sorted = [...new Set(texts)].filter((text) => text !== null).sort(comparator(t.string));
  const ranks = new Map<unknown, number>(sorted.map((text, at) => [text, at + 1]));
  return texts.map((text) => ranks.get(text) ?? null);
}
