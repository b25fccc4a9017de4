import type { Frame } from '../../expr/evaluate/code.ts';
import { Failure } from '../../expr/evaluate/evaluation.ts';
import { serializer } from '../../types/json-text.ts';
import { decode } from '../cache/encoding.ts';
import type { Step } from '../plan/compile.ts';
import { flightOf } from '../request/state.ts';
import { settled } from './write.ts';

/** An object of the response, for a graphql-js executor to read. */
export interface ResultObject {
  readonly __typename: string;
  /** By response key. A field or an item that failed is a Failure. */
  readonly fields: ReadonlyMap<string | number, unknown>;
}

/** A loaded step as values that are yet to be serialised. It throws past a limit. */
export function outcomeOf(step: Step, frame: Frame): unknown {
  try {
    return evaluate(step, frame);
  } catch (error) {
    const { overrun } = flightOf(frame.evaluation).response;
    if (overrun) throw overrun;
    return new Failure(error);
  }
}

function evaluate(step: Step, frame: Frame): unknown {
  switch (step.kind) {
    case 'leaf': {
      const value = settled(step.code)(frame);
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
      flightOf(frame.evaluation).response.objects(1, step.fields.length);
      const fields = new Map(step.fields.map(({ key, step: own }) => [key, outcomeOf(own, frame)]));
      return { __typename: step.name, fields } satisfies ResultObject;
    }
    case 'list': {
      const bindings = settled(step.rows)(frame);
      flightOf(frame.evaluation).response.values(bindings.length);
      return bindings.map((binding) => {
        step.rows.bind(frame, binding);
        return outcomeOf(step.item.step, frame);
      });
    }
    case 'branch':
      return evaluate(settled(step.test)(frame) ? step.yes : step.no, frame);
    case 'cached': {
      const entry = settled(step.code)(frame);
      if (entry.text !== undefined) {
        const { response } = flightOf(frame.evaluation);
        response.objects(entry.objects, 0);
        response.values(entry.values);
        return decode(entry.text);
      }
      return evaluate(step.step, { evaluation: entry.evaluation, slots: [...entry.inputs] });
    }
    case 'shared':
      return evaluate(step.step, {
        evaluation: frame.evaluation,
        slots: settled(step.slots)(frame),
      });
  }
}
