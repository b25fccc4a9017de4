import type { Direction, Nulls } from './expr.ts';

/** A key of `orderBy` with its direction, as `asc` and `desc` give it. */
export class SortOrder {
  readonly key: unknown;
  readonly direction: Direction;
  readonly nulls: Nulls;

  constructor(key: unknown, direction: Direction, nulls?: Nulls) {
    this.key = key;
    this.direction = direction;
    this.nulls = nulls ?? (direction === 'asc' ? 'last' : 'first');
  }
}
