// A backtracking engine takes exponential time just where some text leads from a state back to that
// state in two ways. Two readers that go through the automaton in step find such a text: they part, and
// then meet where they began.

import { remembered } from '../../types/remembered.ts';
import type { Automaton, State } from './automaton.ts';
import { overlap } from './characters.ts';

type Reading = State & { readonly kind: 'character' };

/** The states that can read the next character, each with its number of ways, which stops at two. */
type Ways = ReadonlyMap<number, number>;

export function waysFrom(from: number, states: readonly State[]): Ways {
  const counts = new Map<number, number>();
  const waiting = [from];
  for (let id = waiting.pop(); id !== undefined; id = waiting.pop()) {
    const count = counts.get(id) ?? 0;
    if (count === 2) continue;
    counts.set(id, count + 1);
    const state = states[id] as State;
    if (state.kind === 'fork') waiting.push(...state.ways);
    else if (state.kind === 'assert') waiting.push(state.next);
  }
  return new Map([...counts].filter(([id]) => states[id]?.kind === 'character'));
}

/** Whether a repeat can match one text in several ways. Assertions are taken to hold. */
export function isExponential({ states, loops }: Automaton): boolean {
  const known = new Map<number, Ways>();
  const after = (id: number): Ways =>
    remembered(known, id, () => waysFrom((states[id] as Reading).next, states));
  const readAlike = (a: number, b: number): boolean =>
    overlap((states[a] as Reading).among, (states[b] as Reading).among);

  // Within a loop every state leads to every other, so readers that part and meet can both go home.
  return loops.some(([first, last]) => {
    const within = (id: number): number[] =>
      [...after(id).keys()].filter((next) => next >= first && next <= last);
    const apart = new Map<number, readonly [number, number]>();
    const meetAfter = (a: number, b: number): boolean => {
      const others = within(b);
      for (const left of within(a)) {
        for (const right of others) {
          if (!readAlike(left, right)) continue;
          if (left === right && (a !== b || after(a).get(left) === 2)) return true;
          if (left !== right) apart.set(left * states.length + right, [left, right]);
        }
      }
      return false;
    };
    for (let id = first; id <= last; id++) {
      if (states[id]?.kind === 'character' && meetAfter(id, id)) return true;
    }
    for (const [a, b] of apart.values()) if (meetAfter(a, b)) return true;
    return false;
  });
}
