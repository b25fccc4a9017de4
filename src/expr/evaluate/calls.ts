import { acceptor, ValueError } from '../../types/accept.ts';
import { identity } from '../../types/compare.ts';
import { weightOf } from '../../types/scale.ts';
import type { Type } from '../../types/type.ts';
import type { Definition } from '../expr.ts';
import { applied, type Code, type Frame, strict } from './code.ts';
import type { Loadable } from './evaluation.ts';
import { type Call, type Evaluation, Failure, PENDING, unwrap } from './evaluation.ts';

/** The heap that a result's place in a Map takes, and an error with its stack. */
const [RESULT_WEIGHT, ERROR_WEIGHT] = [80, 1000];

/** Gives one Map key for a list of values of these types. */
export function keyMaker(types: readonly Type[]): (values: readonly unknown[]) => unknown {
  const parts = types.map((type) => {
    const identify = identity(type);
    return (value: unknown): unknown => (value === null ? null : identify(value));
  });
  const [only] = parts;
  if (!only) return () => null;
  if (parts.length === 1) return (values) => only(values[0]);
  return (values) =>
    JSON.stringify(
      parts.map((part, at) => (values[at] === null ? null : String(part(values[at])))),
    );
}

function resultChecker({ name, returns }: Definition): (result: unknown) => unknown {
  const accept = acceptor(returns);
  return (result) => {
    if (result instanceof Promise) {
      result.catch(() => {});
      throw new Error(`${name} returned a promise. Declare it with batch in place of run.`);
    }
    try {
      return accept(result);
    } catch (error) {
      if (error instanceof ValueError) error.message = `The result of ${name}: ${error.message}`;
      throw error;
    }
  };
}

function outcomeOf(compute: () => unknown): unknown {
  try {
    return compute();
  } catch (error) {
    return new Failure(error);
  }
}

const outcomeWeight = (outcome: unknown): number =>
  outcome instanceof Failure ? ERROR_WEIGHT : weightOf(outcome);

export function compileCall(definition: Definition, operands: readonly Code[]): Code {
  const { body } = definition;
  const keyOf = keyMaker(definition.params);
  if (body.kind === 'batch') return compileFetch(definition, keyOf, operands, []);
  if (body.kind === 'sql') {
    return applied([], () => {
      throw new Error(
        `${definition.name} has only its sql, so it needs a database. In a test, give it a stand-in: standIns: [standIn(${definition.name}, …)].`,
      );
    });
  }
  const check = resultChecker(definition);
  const { run } = body;
  const direct = applied(operands, run as (...values: never[]) => unknown);
  const remembering = strict(operands, (values, { evaluation }) => {
    // What is loaded may depend on the result, so the function must not get to change its mind.
    evaluation.hasCachedCalls = true;
    const answers = evaluation.answersOf(definition);
    const key = keyOf(values);
    if (!answers.has(key)) {
      const outcome = outcomeOf(() => check(run(...values)));
      evaluation.memory.hold(RESULT_WEIGHT + weightOf(key) + outcomeWeight(outcome));
      answers.set(key, outcome);
    }
    return unwrap(answers.get(key));
  });
  return {
    waits: direct.waits,
    read: (frame) => {
      if (frame.evaluation.mayRerun || frame.evaluation.hasCachedCalls)
        return remembering.read(frame);
      const result = direct.read(frame);
      return result === PENDING ? PENDING : check(result);
    },
  };
}

/** Reads the answer of a load or a batch function, or asks for it. */
export function compileFetch(
  batch: Loadable,
  keyOf: (values: readonly unknown[]) => unknown,
  operands: readonly Code[],
  constants: readonly Code[],
): Code {
  const fetch = (inputs: unknown[], { evaluation }: Frame): unknown => {
    if (evaluation.given?.batch === batch) return evaluation.given.answer;
    const key = keyOf(inputs);
    const answer = evaluation.answersOf(batch).get(key);
    if (answer !== undefined) return unwrap(answer);
    const values = constants.map((constant) => constantOf(constant, evaluation));
    if (values.includes(PENDING)) return PENDING;
    return evaluation.want(batch, { key, inputs, constants: values });
  };
  return strict(operands, fetch, true);
}

/** A constant that fails is bound as null. The fields that depend on it check it themselves. */
function constantOf(constant: Code, evaluation: Evaluation): unknown {
  try {
    return constant.read({ evaluation, slots: [] });
  } catch {
    return null;
  }
}

/** Runs a batch function, and gives a value or a Failure for each call. */
export async function runBatch(
  definition: Definition,
  calls: readonly Call[],
  { context, memory }: Evaluation,
): Promise<unknown[]> {
  const { body, name } = definition;
  if (body.kind !== 'batch') throw new Error(`${name} is not a batch function.`);
  const results = await body.run(
    calls.map(({ inputs }) => inputs),
    { context },
  );
  if (!Array.isArray(results) || results.length !== calls.length) {
    const found = Array.isArray(results) ? `${results.length} results` : 'no array';
    throw new Error(`The batch function ${name} gave ${found} for ${calls.length} calls.`);
  }
  const check = resultChecker(definition);
  return results.map((result) => {
    const outcome = result instanceof Error ? new Failure(result) : outcomeOf(() => check(result));
    memory.hold(outcomeWeight(outcome));
    return outcome;
  });
}
