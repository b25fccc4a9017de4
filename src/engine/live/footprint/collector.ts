import type { Frame } from '../../../expr/evaluate/code.ts';
import { PENDING, type Pending } from '../../../expr/evaluate/evaluation.ts';
import { remembered } from '../../../types/remembered.ts';
import type { Footprint, Selector } from './footprint.ts';

/** A larger footprint costs more to load and to hold than it is likely to save. */
const MAX_MARKS = 2000;

/** A compiled part of the search for a footprint. It throws if there is none to be had. */
export type Collect = (frame: Frame, collector: Collector) => void;

/** Gathers one run's footprint. */
export class Collector {
  /** Whether some part of it is yet to be loaded. */
  isPending = false;
  readonly #marks = new Map<string, { selector: Selector; marks: Set<string> }>();
  #size = 0;

  get footprint(): Footprint {
    return [...this.#marks.values()].map(({ selector, marks }) => ({
      selector,
      marks: [...marks],
    }));
  }

  add(selector: Selector, mark: string): void {
    const { marks } = remembered(this.#marks, selector.table + selector.name, () => ({
      selector,
      marks: new Set<string>(),
    }));
    if (!marks.has(mark)) this.#spend(1);
    marks.add(mark);
  }

  /** Notes that lists within a list were loaded to no use. With many such, it is not worth having. */
  waste(): void {
    this.#spend(MAX_MARKS / 50);
  }

  #spend(marks: number): void {
    this.#size += marks;
    if (this.#size > MAX_MARKS) throw new Error('It names too many rows.');
  }

  /** Whether a value has been loaded. */
  has<Value>(value: Value | Pending): value is Value {
    this.isPending ||= value === PENDING;
    return value !== PENDING;
  }
}

export function all(parts: readonly Collect[]): Collect {
  return (frame, collector) => {
    for (const part of parts) part(frame, collector);
  };
}
