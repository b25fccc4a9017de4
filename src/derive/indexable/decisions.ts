import type { Term } from '../../expr/term/term.ts';
import { baseOf, required, type Type } from '../../types/type.ts';

/**
 * As much of a constant's value as can change the form of a condition: a Boolean, a number that may
 * turn a count into a test for any row, or that a list has one item.
 */
export type Decision = boolean | null | 0 | 1 | 'one item';

/** What is known of one request's constants, by their keys. */
export type Decisions = ReadonlyMap<string, Decision | undefined>;

export type Decider = (value: unknown) => Decision | undefined;

const ofBoolean: Decider = (value) => value as boolean | null;
const ofInt: Decider = (value) => (value === 0 || value === 1 ? value : undefined);
const ofList: Decider = (value) =>
  Array.isArray(value) && value.length === 1 ? 'one item' : undefined;

export function deciderFor(type: Type, hasCounts: boolean): Decider | undefined {
  if (required(type).kind === 'list') return ofList;
  if (baseOf(type) === 'int') return hasCounts ? ofInt : undefined;
  return baseOf(type) === 'boolean' ? ofBoolean : undefined;
}

/** What is known of a term's value before any row is read. */
export function knownOf(term: Term, decisions: Decisions): Decision | undefined {
  if (term.kind === 'constant') return decisions.get(term.key);
  if (term.kind === 'missing') return null;
  if (term.kind !== 'literal') return undefined;
  return term.value === null ? null : deciderFor(term.type, true)?.(term.value);
}
