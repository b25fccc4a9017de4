import { remembered } from '../../types/remembered.ts';
import { ascending } from '../term/rows.ts';
import type { Rows, RowsOf, Step } from '../term/term.ts';
import { factsOf } from '../term/traverse.ts';
import { keyMaker } from './calls.ts';
import { type Code, extend, type Frame, type Layout, slotOf, strict } from './code.ts';
import { PENDING, type Pending } from './evaluation.ts';
import { type CompileTerm, ITEM_WEIGHT, overRows, type RowsCode } from './over-rows.ts';
import { keyComparator } from './sorting.ts';

interface Reached {
  readonly row: unknown;
  readonly key: readonly unknown[];
}

/** A walk as far as it has come. Each level may wait for a load, and it then goes on from here. */
interface Progress {
  /** What its free variables held. */
  readonly given: readonly unknown[];
  readonly seen: Set<unknown>;
  readonly found: (readonly [row: unknown, depth: number])[];
  /** The rows at `depth`. Undefined before the first step. */
  level: readonly Reached[] | undefined;
  depth: number;
}

/** Goes breadth first, so that the first way to a row is the shortest. */
export function compileWalk(
  compile: CompileTerm,
  compileRows: (rows: Rows, layout: Layout) => RowsCode,
  walk: RowsOf<'walk'>,
  layout: Layout,
): RowsCode {
  const compileSteps = (steps: readonly Step[], at: Layout): Code =>
    strict(
      steps.map(({ rows, row, key }) => {
        const source = compileRows(rows, at);
        const parts = [row, ...key].map((term) => compile(term, source.layout));
        const reached = strict(parts, ([own, ...values]) => ({ row: own, key: values }));
        return overRows(source, reached, (all) => all);
      }),
      (lists) => lists.flat(),
    );
  const from = extend(layout, walk.from);
  const first = compileSteps(walk.first, layout) as Code<Reached[]>;
  const next = compileSteps(walk.next, from) as Code<Reached[]>;
  const fromEach: RowsCode['bind'] = (frame, reached) => {
    frame.slots[from.slot] = (reached as Reached).row;
  };
  const onward = (frame: Frame, level: readonly Reached[]): Reached[] | Pending => {
    const rows = { waits: false, read: () => level, bind: fromEach, layout: from };
    return overRows(rows, next, (lists) => lists.flat()).read(frame);
  };
  const identify = keyMaker(walk.start.map(({ type }) => type));
  const comparators = walk.start.map((key) => keyComparator(ascending(key), key.type));
  const compare = (a: Reached, b: Reached): number =>
    comparators.reduce((result, own, at) => result || own(a.key[at], b.key[at]), 0);
  const free = [...factsOf(walk).free].map((variable) => slotOf(layout, variable));
  const waits = first.waits || next.waits;

  const progressFrom = ({ slots, evaluation }: Frame, start: unknown): Progress => {
    const kept = waits ? remembered(evaluation.memo, walk, () => new Map()) : new Map();
    const byStart = kept as Map<unknown, Progress>;
    const known = byStart.get(start);
    if (known && free.every((slot, at) => slots[slot] === known.given[at])) return known;
    const given = free.map((slot) => slots[slot]);
    const fresh = { given, seen: new Set([start]), found: [], level: undefined, depth: 0 };
    byStart.set(start, fresh);
    return fresh;
  };
  const run = (values: unknown[], frame: Frame): unknown => {
    const maxDepth = walk.maxDepth ? (values.pop() as number) : Number.POSITIVE_INFINITY;
    const progress = progressFrom(frame, identify(values));
    const { seen, found } = progress;
    while (progress.depth < maxDepth && progress.level?.length !== 0) {
      const reached = progress.level ? onward(frame, progress.level) : first.read(frame);
      if (reached === PENDING) return PENDING;
      const isNew = ({ key }: Reached): boolean => seen.size < seen.add(identify(key)).size;
      progress.level = reached.filter(isNew).sort(compare);
      progress.depth += 1;
      for (const { row } of progress.level) found.push([row, progress.depth]);
      if (waits) frame.evaluation.memory.hold(progress.level.length * ITEM_WEIGHT);
    }
    return found;
  };
  const operands = [...walk.start, ...(walk.maxDepth ? [walk.maxDepth] : [])];
  const rows = strict(
    operands.map((term) => compile(term, layout)),
    run,
    waits,
  );
  const row = extend(layout, walk.variable);
  const depth = extend(row, walk.depth);
  return {
    ...(rows as Code<unknown[]>),
    bind: (frame, binding) => {
      [frame.slots[row.slot], frame.slots[depth.slot]] = binding as [unknown, number];
    },
    layout: depth,
  };
}
