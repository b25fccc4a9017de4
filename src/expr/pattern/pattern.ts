import { remembered } from '../../types/remembered.ts';
import { isExponential } from './ambiguity.ts';
import { type Automaton, automatonOf } from './automaton.ts';
import { hasManyOptionalParts, hasPiledAssertions } from './empty-paths.ts';
import { PatternError } from './error.ts';
import { parse, type Syntax } from './parse.ts';

/** A regular expression that the process and a database read alike. */
export interface Pattern {
  readonly syntax: Syntax;
  readonly automaton: Automaton;
}

/** Only authors write patterns, so there are few. */
const known = new Map<string, Pattern>();

/** The pattern that a `RegExp` prints as, such as `/^a+$/i`. It may throw a `PatternError`. */
export function patternOf(text: string): Pattern {
  return remembered(known, text, () => {
    const end = text.lastIndexOf('/');
    const syntax = parse(text.slice(1, end), text.slice(end + 1));
    const automaton = automatonOf(syntax);
    refuseIfCostly(automaton);
    return { syntax, automaton };
  });
}

function refuseIfCostly(automaton: Automaton): void {
  if (hasPiledAssertions(automaton)) {
    throw new PatternError(
      'can test one place of a text with more of ^, $ and \\b than PostgreSQL compiles.',
      'Take them out of repeats that can match nothing, and leave at most four in a row.',
    );
  }
  if (hasManyOptionalParts(automaton)) {
    throw new PatternError(
      'has more optional parts in a row than PostgreSQL compiles in good time.',
      'Count them instead: for (a?){200} write a{0,200}.',
    );
  }
  if (isExponential(automaton)) {
    throw new PatternError(
      'has a repeat that can match one text in many ways, on which a backtracking engine takes exponential time.',
      'Leave it one way: for (a+)+ write a+, and for (\\w+ ?)* write (\\w+ )*\\w*.',
    );
  }
}
