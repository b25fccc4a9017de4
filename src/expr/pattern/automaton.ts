import type { Characters } from './characters.ts';
import { PatternError } from './error.ts';
import type { Assertion, Syntax } from './parse.ts';

/** A state of a Thompson automaton. Only a `character` reads anything on its way to the next. */
export type State =
  | { readonly kind: 'accept' }
  | { readonly kind: 'fork'; readonly ways: number[] }
  | { readonly kind: 'character'; readonly among: Characters; readonly next: number }
  | { readonly kind: 'assert'; readonly test: Assertion; readonly next: number };

export interface Automaton {
  readonly states: readonly State[];
  readonly start: number;
  /** The first and the last state of each repeat that has no upper bound. */
  readonly loops: readonly (readonly [first: number, last: number])[];
}

/** It bounds the work for each character of a text, here and in the database. */
const MAX_STATES = 2000;

export function automatonOf(whole: Syntax): Automaton {
  const states: State[] = [{ kind: 'accept' }];
  const loops: [number, number][] = [];

  function add(state: State): number {
    if (states.length < MAX_STATES) return states.push(state) - 1;
    throw new PatternError(
      'is too large, once its counts are written out.',
      'Use + or * in place of large counts, and test the length with .length().',
    );
  }

  /** The first state of a part, after which comes `next`. */
  function build(syntax: Syntax, next: number): number {
    switch (syntax.kind) {
      case 'character':
        return add({ ...syntax, next });
      case 'sequence':
        if (syntax.parts.length === 0) return add({ kind: 'fork', ways: [next] });
        return syntax.parts.reduceRight((after, part) => build(part, after), next);
      case 'choice':
        return add({ kind: 'fork', ways: syntax.parts.map((part) => build(part, next)) });
      case 'repeat':
        return repeat(syntax, next);
      default:
        return add({ kind: 'assert', test: syntax, next });
    }
  }

  function repeat({ of, min, max }: Syntax & { readonly kind: 'repeat' }, next: number): number {
    if (max === 0) return add({ kind: 'fork', ways: [next] });
    let first = next;
    let needed = min;
    if (max === Infinity) {
      const ways = [next];
      const loop = add({ kind: 'fork', ways });
      const body = build(of, loop);
      ways.push(body);
      loops.push([loop, states.length - 1]);
      first = min > 0 ? body : loop;
      needed--;
    } else {
      for (let count = min; count < max; count++) {
        first = add({ kind: 'fork', ways: [build(of, first), next] });
      }
    }
    for (; needed > 0; needed--) first = build(of, first);
    return first;
  }

  return { start: build(whole, 0), states, loops };
}
