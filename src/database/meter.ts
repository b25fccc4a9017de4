import type { Scale } from '../types/scale.ts';

/** One request's account of what it has loaded, which its drivers add to as results arrive. */
export interface Meter {
  /** About how many bytes of the heap it holds. */
  readonly weight: number;
  /** Whether it holds so much that its rows are worth weighing one by one. */
  readonly isLarge: boolean;
  /** `weight` is negative for what is given back. `bytes` came from the server. */
  add(weight: number, bytes: number): void;
  /** Adds all that is on a scale, and leaves that empty. */
  take(scale: Scale): void;
  /** Why a statement that has given so many rows must be stopped, if it must. */
  refusal(rows: number): Error | undefined;
  /**
   * Whether to read no more for now of an answer that has this weight so far, so that another request
   * can finish. If so, it calls `resume` later.
   */
  mustWait(resume: () => void, answer: number): boolean;
}

/** An answer of fewer bytes is never stopped or held up. It may be that of a COMMIT. */
export const SHORT_ANSWER = 65_536;
