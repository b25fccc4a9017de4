import { comparator } from '../../types/compare.ts';
import { t } from '../../types/t.ts';
import { required, type Type } from '../../types/type.ts';
import type { SortKey } from '../expr.ts';
import type { Rows, RowsOf, Term, Window } from '../term/term.ts';
import { type Code, extend, type Frame, type Layout, strict } from './code.ts';
import { type Loadable, PENDING, unwrap } from './evaluation.ts';

/** Compiled rows. `read` gives the bindings, and `bind` puts one into the variables' slots. */
export interface RowsCode extends Code<readonly unknown[]> {
  readonly bind: (frame: Frame, binding: unknown) => void;
  /** The layout with the rows' variables in it. */
  readonly layout: Layout;
}

type CompileTerm = (term: Term, layout: Layout) => Code;
type Keyed = { readonly key: unknown[]; readonly binding: unknown };
type Pair<First = unknown> = readonly [First, unknown];

/** Lists within lists multiply, so past this many items their heap is counted, at this much each. */
const [MANY_ITEMS, ITEM_WEIGHT] = [10_000, 128];

/**
 * Code that makes something of the bindings and of the `item` of each. All the items are read, so
 * that their loads go out together.
 */
export function overRows<Item, Result>(
  rows: RowsCode,
  item: Code<Item>,
  finish: (items: Item[], bindings: readonly unknown[]) => Result,
): Code<Result> {
  return {
    waits: rows.waits || item.waits,
    read: (frame) => {
      const { evaluation } = frame;
      const start = evaluation.listed;
      const bindings = rows.read(frame);
      if (bindings === PENDING) return PENDING;
      const items: Item[] = [];
      let pending = false;
      for (const binding of bindings) {
        rows.bind(frame, binding);
        const before = evaluation.listed;
        try {
          const value = item.read(frame);
          if (value === PENDING) pending = true;
          else items.push(value);
          // The lists that went into a plain value are gone.
          if (typeof value !== 'object' || value === null) evaluation.listed = before;
          else evaluation.listed += Array.isArray(value) ? value.length : 1;
        } catch (error) {
          if (pending) return PENDING;
          throw error;
        }
        const listed = evaluation.listed - start;
        if (listed > MANY_ITEMS) evaluation.memory.borrow(listed * ITEM_WEIGHT);
      }
      return pending ? PENDING : finish(items, bindings);
    },
  };
}

export function compileRowsWith(compile: CompileTerm, rows: Rows, layout: Layout): RowsCode {
  switch (rows.kind) {
    case 'unit':
      return { waits: false, read: () => [null], bind: () => {}, layout };
    case 'bind':
    case 'items': {
      const term = compile(rows.term, layout);
      const list = rows.kind === 'items' ? term : strict([term], (values) => values);
      const inner = extend(layout, rows.variable);
      const { slot } = inner;
      const bind = (frame: Frame, binding: unknown): void => {
        frame.slots[slot] = binding;
      };
      return { ...(list as Code<unknown[]>), bind, layout: inner };
    }
    case 'filter': {
      const source = compileRowsWith(compile, rows.rows, layout);
      const kept = overRows(source, compile(rows.term, source.layout), (keep, bindings) =>
        bindings.filter((_, at) => keep[at]),
      );
      return { ...source, ...kept };
    }
    case 'take':
    case 'skip': {
      const source = compileRowsWith(compile, rows.rows, layout);
      const cut = strict([compile(rows.term, layout), source], (values) => {
        const [count, bindings] = values as [number, unknown[]];
        return rows.kind === 'take' ? bindings.slice(0, count) : bindings.slice(count);
      });
      return { ...source, ...(cut as Code<unknown[]>) };
    }
    case 'order':
      return compileOrder(compile, rows, layout);
    case 'window':
      return compileWindow(compile, rows, layout);
    case 'join':
      return compileJoin(compile, rows, layout);
    case 'union':
      return compileUnion(compile, rows, layout);
    case 'link':
      return compileRowsWith(compile, rows.rows, layout);
    case 'scan':
      throw new Error(`The table ${rows.table} cannot be read without a low query.`);
  }
}

function compileWindow(compile: CompileTerm, rows: RowsOf<'window'>, layout: Layout): RowsCode {
  const source = compileRowsWith(compile, rows.rows, layout);
  const inner = extend(source.layout, rows.variable);
  const cut = strict([compile(rows.term, layout), source], (values) => {
    const [{ first, last, reversed }, bindings] = values as [Window, unknown[]];
    const indexed = bindings.slice(0, first).map((binding, at): Pair => [at, binding]);
    const kept = last === null ? indexed : indexed.slice(Math.max(0, indexed.length - last));
    return reversed ? kept.reverse() : kept;
  });
  return {
    ...(cut as Code<unknown[]>),
    bind: (frame, binding) => {
      frame.slots[inner.slot] = (binding as Pair)[0];
      source.bind(frame, (binding as Pair)[1]);
    },
    layout: inner,
  };
}

function compileOrder(compile: CompileTerm, rows: RowsOf<'order'>, layout: Layout): RowsCode {
  const source = compileRowsWith(compile, rows.rows, layout);
  const { rankings = [] } = rows;
  const comparators = rows.keys.map((key, at) =>
    keyComparator(key, rankings[at] ? t.int : required(key.key.type)),
  );
  const keys = strict(
    rows.keys.map(({ key }) => compile(key, source.layout)),
    (values) => values,
  ) as Code<unknown[]>;
  const keyed = overRows(source, keys, (values, bindings) =>
    values.map((key, at): Keyed => ({ key, binding: bindings[at] })),
  );
  const compareKeys = (a: Keyed, b: Keyed): number => {
    for (const [at, compare] of comparators.entries()) {
      const result = compare(a.key[at], b.key[at]);
      if (result !== 0) return result;
    }
    return 0;
  };
  return {
    ...source,
    waits: keyed.waits || rankings.some(Boolean),
    read: (frame) => {
      const items = keyed.read(frame);
      if (items === PENDING) return PENDING;
      const ranked = rankings.map((load, at) => !load || rank(items, at, load, frame));
      if (ranked.includes(false)) return PENDING;
      return items.sort(compareKeys).map(({ binding }) => binding);
    },
  };
}

/** Puts the database's rank in place of one key of each item. False if that has yet to be loaded. */
function rank(items: readonly Keyed[], at: number, load: Loadable, { evaluation }: Frame): boolean {
  const texts = [...new Set(items.map(({ key }) => key[at]))].filter((text) => text !== null);
  let ranks: readonly unknown[] = [1];
  if (texts.length > 1) {
    const key = JSON.stringify(texts);
    const answer =
      evaluation.answersOf(load).get(key) ??
      evaluation.want(load, { key, inputs: [texts], constants: [] });
    if (answer === PENDING) return false;
    [ranks] = unwrap(answer) as [unknown[]];
  }
  const byText = new Map<unknown, unknown>(texts.map((text, index) => [text, ranks[index]]));
  for (const { key } of items) key[at] = byText.get(key[at]) ?? null;
  return true;
}

function keyComparator(
  { direction, nulls }: SortKey<Term>,
  type: Type,
): (a: unknown, b: unknown) => number {
  const compare = comparator(type);
  const sign = direction === 'asc' ? 1 : -1;
  const nullSign = nulls === 'last' ? 1 : -1;
  return (a, b) => {
    if (a === null) return b === null ? 0 : nullSign;
    return b === null ? -nullSign : sign * compare(a, b);
  };
}

function compileJoin(compile: CompileTerm, rows: RowsOf<'join'>, layout: Layout): RowsCode {
  const outer = compileRowsWith(compile, rows.outer, layout);
  const inner = compileRowsWith(compile, rows.inner, outer.layout);
  return {
    ...overRows(outer, inner, (lists, bindings) =>
      lists.flatMap((list, at) => list.map((binding): Pair => [bindings[at], binding])),
    ),
    bind: (frame, binding) => {
      outer.bind(frame, (binding as Pair)[0]);
      inner.bind(frame, (binding as Pair)[1]);
    },
    layout: inner.layout,
  };
}

function compileUnion(compile: CompileTerm, rows: RowsOf<'union'>, layout: Layout): RowsCode {
  const tagged = extend(layout, rows.variable);
  const parts: RowsCode[] = [];
  for (const part of rows.parts) {
    parts.push(compileRowsWith(compile, part, parts.at(-1)?.layout ?? tagged));
  }
  const all = strict(parts, (lists) =>
    (lists as unknown[][]).flatMap((list, part) => list.map((binding): Pair => [part, binding])),
  );
  return {
    ...(all as Code<unknown[]>),
    bind: (frame, binding) => {
      const [part, own] = binding as Pair<number>;
      frame.slots[tagged.slot] = part;
      (parts[part] as RowsCode).bind(frame, own);
    },
    layout: parts.at(-1)?.layout ?? tagged,
  };
}
