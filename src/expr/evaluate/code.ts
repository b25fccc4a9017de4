import type { Base } from '../../types/type.ts';
import type { Variable } from '../expr.ts';
import { type Evaluation, PENDING, type Pending } from './evaluation.ts';

/** The values of the variables in scope. Code runs to its end at once, so slots are reused. */
export interface Frame {
  readonly evaluation: Evaluation;
  readonly slots: unknown[];
}

/** A compiled term. Only code that `waits` ever gives PENDING. */
export interface Code<Result = unknown> {
  readonly read: (frame: Frame) => Result | Pending;
  readonly waits: boolean;
  /** Set if all that it does is to read a cell of a tuple and decode it as a scalar. */
  readonly cell?:
    | { readonly slot: number; readonly index: number; readonly base: Base }
    | undefined;
}

/** The slots of the variables in scope, innermost first. */
export type Layout =
  { readonly variable: Variable; readonly slot: number; readonly outer: Layout } | undefined;

export function extend(outer: Layout, variable: Variable): NonNullable<Layout> {
  return { variable, slot: outer ? outer.slot + 1 : 0, outer };
}

export function slotOf(layout: Layout, variable: Variable): number {
  for (let entry = layout; entry; entry = entry.outer) {
    if (entry.variable === variable) return entry.slot;
  }
  throw new Error(`The variable ${variable.name} is not in scope.`);
}

/** Code that needs all of its operands. Each is read, so that their loads go out together. */
export function strict(
  operands: readonly Code[],
  run: (values: unknown[], frame: Frame) => unknown,
  waits = false,
): Code {
  const reads = operands.map(({ read }) => read);
  const operandsWait = operands.some((operand) => operand.waits);
  return {
    waits: waits || operandsWait,
    read: (frame) => {
      const values: unknown[] = new Array(reads.length);
      let pending = false;
      for (let at = 0; at < reads.length; at++) {
        try {
          values[at] = (reads[at] as Code['read'])(frame);
        } catch (error) {
          // An earlier operand may yet fail, and its error comes first.
          if (pending) return PENDING;
          throw error;
        }
        pending ||= values[at] === PENDING;
      }
      return pending ? PENDING : run(values, frame);
    },
  };
}

/** `strict` for a plain function, with no array of values in the common cases. */
export function applied(operands: readonly Code[], target: (...values: never[]) => unknown): Code {
  const run = target as (...values: unknown[]) => unknown;
  const a = operands[0]?.read;
  const b = operands[1]?.read;
  const c = operands[2]?.read;
  if (!a || operands.length > 3 || operands.some((operand) => operand.waits)) {
    return strict(operands, (values) => run(...values));
  }
  if (!b) return { waits: false, read: (frame) => run(a(frame)) };
  if (!c) return { waits: false, read: (frame) => run(a(frame), b(frame)) };
  return { waits: false, read: (frame) => run(a(frame), b(frame), c(frame)) };
}
