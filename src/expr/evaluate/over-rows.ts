import type { Term } from '../term/term.ts';
import type { Code, Frame, Layout } from './code.ts';
import { PENDING } from './evaluation.ts';

/** Compiled rows. `read` gives the bindings, and `bind` puts one into the variables' slots. */
export interface RowsCode extends Code<readonly unknown[]> {
  readonly bind: (frame: Frame, binding: unknown) => void;
  /** The layout with the rows' variables in it. */
  readonly layout: Layout;
}

export type CompileTerm = (term: Term, layout: Layout) => Code;

/** Lists within lists multiply, so past this many items their heap is counted, at this much each. */
const MANY_ITEMS = 10_000;
export const ITEM_WEIGHT = 128;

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
