// JavaScript's engine backtracks, so that even /a.*b.*c/ takes cubic time on a text made for it. This
// one follows every way through the automaton at once, and reads each character one time.

import type { Automaton, State } from './automaton.ts';
import { includes } from './characters.ts';
import type { Assertion } from './parse.ts';

/** What lies before the first character, and after the last. */
const OUTSIDE = -1;

function holds(test: Assertion, before: number, after: number): boolean {
  switch (test.kind) {
    case 'start':
      return before === OUTSIDE || includes(test.breaks, before);
    case 'end':
      return after === OUTSIDE || includes(test.breaks, after);
    case 'boundary':
      return includes(test.word, before) !== includes(test.word, after);
    case 'noBoundary':
      return includes(test.word, before) === includes(test.word, after);
  }
}

/** The test of whether some part of a text fits the pattern. */
export function matcherOf({ states, start }: Automaton): (text: string) => boolean {
  /** For each state, the last step that came to it. */
  const visited = new Float64Array(states.length);
  let step = 0;
  return (text) => {
    let waiting: number[] = [];
    let moved: number[] = [];
    for (let at = 0, before = OUTSIDE; ; at += before > 0xffff ? 2 : 1) {
      const code = at < text.length ? (text.codePointAt(at) as number) : OUTSIDE;
      step++;
      for (let id: number | undefined = start; id !== undefined; id = waiting.pop()) {
        if (visited[id] === step) continue;
        visited[id] = step;
        const state = states[id] as State;
        if (state.kind === 'accept') return true;
        if (state.kind === 'fork') for (const way of state.ways) waiting.push(way);
        else if (state.kind === 'assert') {
          if (holds(state.test, before, code)) waiting.push(state.next);
        } else if (includes(state.among, code)) moved.push(state.next);
      }
      if (code === OUTSIDE) return false;
      [waiting, moved] = [moved, waiting];
      before = code;
    }
  };
}
