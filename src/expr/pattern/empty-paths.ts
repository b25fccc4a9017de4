// PostgreSQL compiles a pattern by joining up the paths that read nothing. That takes time with the
// square of their length, and with assertions along them it grows exponentially, until it gives up.

import { waysFrom } from './ambiguity.ts';
import type { Automaton, State } from './automaton.ts';

const MAX_ASSERTIONS = 4;
const MAX_WAYS = 10_000;

/** Whether too many assertions can stand at one place of a text. In a loop there is no end to them. */
export function hasPiledAssertions({ states }: Automaton): boolean {
  const depths = new Map<number, number>();
  const waiting = states.flatMap<readonly [id: number, depth: number]>((state, id) =>
    state.kind === 'assert' ? [[id, 0]] : [],
  );
  for (const [id, depth] of waiting) {
    if (depth > MAX_ASSERTIONS) return true;
    if (depth <= (depths.get(id) ?? -1)) continue;
    depths.set(id, depth);
    const state = states[id] as State;
    if (state.kind === 'assert') waiting.push([state.next, depth + 1]);
    else if (state.kind === 'fork') waiting.push(...state.ways.map((way) => [way, depth] as const));
  }
  return false;
}

/** Whether it has a long run of parts that may each be left out. */
export function hasManyOptionalParts({ states }: Automaton): boolean {
  const targets = new Set(
    states.flatMap((state) => (state.kind === 'character' ? state.next : [])),
  );
  let ways = 0;
  for (const id of targets) ways += waysFrom(id, states).size;
  return ways > MAX_WAYS;
}
