import type { Frame } from '../../expr/evaluate/code.ts';
import { Failure } from '../../expr/evaluate/evaluation.ts';
import { serializer } from '../../types/json-text.ts';
import { decode } from '../cache/encoding.ts';
import type { Budget } from '../limits/budget.ts';
import type { Step } from '../plan/compile.ts';
import { settled } from './write.ts';

/** An object of the response, for a graphql-js executor to read. */
export interface ResultObject {
  readonly __typename: string;
  /** By response key. A field or an item that failed is a Failure. */
  readonly fields: ReadonlyMap<string | number, unknown>;
}

/** A loaded step as values that are yet to be serialised. It throws past a limit. */
export function outcomeOf(step: Step, frame: Frame, budget: Budget): unknown {
  try {
    return evaluate(step, frame, budget);
  } catch (error) {
    if (budget.overrun) throw budget.overrun;
    return new Failure(error);
  }
}

function evaluate(step: Step, frame: Frame, budget: Budget): unknown {
  switch (step.kind) {
    case 'leaf': {
      const value = settled(step.code)(frame);
      budget.held(value);
      return value === null ? null : serializer(step.type)(value);
    }
    case 'json':
      // The executor answers introspection itself, so all that counts is whether the term fails.
      settled(step.code)(frame);
      return null;
    case 'null':
      return null;
    case 'fail':
      throw step.error;
    case 'object': {
      budget.objects(1, step.fields.length);
      const fields = new Map(
        step.fields.map(({ key, step: own }) => [key, outcomeOf(own, frame, budget)]),
      );
      return { __typename: step.name, fields } satisfies ResultObject;
    }
    case 'list': {
      const bindings = settled(step.rows)(frame);
      budget.values(bindings.length);
      return bindings.map((binding) => {
        step.rows.bind(frame, binding);
        return outcomeOf(step.item.step, frame, budget);
      });
    }
    case 'branch':
      return evaluate(settled(step.test)(frame) ? step.yes : step.no, frame, budget);
    case 'cached': {
      const entry = settled(step.code)(frame);
      if (entry.text !== undefined) {
        budget.objects(entry.objects, 0);
        budget.values(entry.values);
        budget.parsed(entry.text);
        return decode(entry.text);
      }
      return evaluate(
        step.step,
        { evaluation: entry.evaluation, slots: [...entry.inputs] },
        budget,
      );
    }
    case 'shared': {
      const slots = settled(step.slots)(frame);
      return evaluate(step.step, { evaluation: frame.evaluation, slots }, budget);
    }
  }
}
