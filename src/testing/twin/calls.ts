import { keyMaker } from '../../expr/evaluate/calls.ts';
import type { Definition } from '../../expr/expr.ts';
import type { Type } from '../../types/type.ts';
import { accepted } from '../accepted.ts';
import { among, combined, type Random, type Samples, samplesOf, seeded } from './samples.ts';
import type { TwinOptions } from './twin-types.ts';

type Options = TwinOptions<readonly unknown[]>;

/** How many random calls are drawn for each that is wanted, before `where` is given up on. */
const DRAWS = 100;

/** The canonical arguments of each call to make, edge cases first, and none twice. */
export function callsFor({ name, params }: Definition, options: Options): unknown[][] {
  const { values = [], where, calls: given, runs = 100, seed = 1 } = options;
  const count = `${name} has ${params.length} ${params.length === 1 ? 'parameter' : 'parameters'}`;
  if (given) {
    return given.map((args, at) => {
      if (Array.isArray(args) && args.length === params.length)
        return params.map((type, index) =>
          accepted('checkTwin', type, args[index], ['calls', at, index]),
        );
      throw new TypeError(`checkTwin: ${count}, so calls[${at}] must be an array of as many.`);
    });
  }
  if (values.length > params.length) {
    throw new TypeError(`checkTwin: ${count}. Give values as one array for each: [[1, 2, 3]].`);
  }
  const random = seeded(seed);
  const { edges, any } = combined(
    params.map((type, at) => samplesFor(type, values[at], at, random)),
  );
  const keyOf = keyMaker(params);
  const calls = new Map<unknown, unknown[]>();
  const add = (raw: unknown): void => {
    const args = params.map((type, at) =>
      accepted('checkTwin', type, (raw as unknown[])[at], ['values', at]),
    );
    if (!where || where(...args)) calls.set(keyOf(args), args);
  };
  for (const edge of edges) add(edge);
  const wanted = calls.size + runs;
  for (let draws = 0; calls.size < wanted && draws < runs * DRAWS; draws++) add(any(random));
  return [...calls.values()];
}

function samplesFor(type: Type, given: unknown, at: number, random: Random): Samples {
  if (given === undefined) return samplesOf(type);
  if (typeof given === 'function') return { edges: [given(random)], any: (own) => given(own) };
  if (Array.isArray(given) && given.length > 0) return among(given);
  throw new TypeError(`checkTwin: values[${at}] must be an array of some values, or a function.`);
}
