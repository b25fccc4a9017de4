import type { Code, Frame } from '../../expr/evaluate/code.ts';
import { PENDING } from '../../expr/evaluate/evaluation.ts';
import type { Budget } from '../limits/budget.ts';
import type { Step } from '../plan/compile.ts';

/** A step that could not go on without a load, with its variables as they were. */
export interface Stalled {
  readonly step: Step;
  readonly slots: unknown[];
}

/** The heap that one takes. */
export const STALLED_WEIGHT = 150;

const STOPPED: unique symbol = Symbol('stopped');

/**
 * Runs just enough of a step to learn which loads it wants, and adds the places that wait for them
 * to `stalled`. An error ends the search at its place; it is met again when the response is written.
 * It counts what it meets, which is never more than the response holds, and throws past a limit.
 */
export function probe(step: Step, frame: Frame, stalled: Stalled[], met: Budget): void {
  if (!step.waits) return;
  switch (step.kind) {
    case 'null':
    case 'fail':
      return;
    case 'leaf':
    case 'json':
    case 'cached':
      readOrStall(step, step.code, frame, stalled, met);
      return;
    case 'object':
      met.objects(1, step.fields.length);
      for (const field of step.fields) probe(field.step, frame, stalled, met);
      return;
    case 'list': {
      const bindings = readOrStall(step, step.rows, frame, stalled, met);
      if (bindings === STOPPED) return;
      met.values(bindings.length);
      const item = step.item.step;
      if (!item.waits) {
        if (item.kind === 'object') met.objects(bindings.length, item.fields.length);
        return;
      }
      for (const binding of bindings) {
        step.rows.bind(frame, binding);
        probe(item, frame, stalled, met);
      }
      return;
    }
    case 'branch': {
      const passed = readOrStall(step, step.test, frame, stalled, met);
      if (passed !== STOPPED) probe(passed ? step.yes : step.no, frame, stalled, met);
      return;
    }
    case 'shared': {
      const slots = readOrStall(step, step.slots, frame, stalled, met);
      if (slots !== STOPPED)
        probe(step.step, { evaluation: frame.evaluation, slots }, stalled, met);
      return;
    }
    default:
      step satisfies never;
  }
}

function readOrStall<Result>(
  step: Step,
  code: Code<Result>,
  frame: Frame,
  stalled: Stalled[],
  met: Budget,
): Result | typeof STOPPED {
  try {
    const result = code.read(frame);
    if (result !== PENDING) return result;
    stalled.push({ step, slots: frame.slots.slice() });
    if (stalled.length % 4096 === 0)
      frame.evaluation.memory.borrow(stalled.length * STALLED_WEIGHT);
  } catch (error) {
    // The writer reports it, with its path.
    met.error(error);
  }
  return STOPPED;
}
