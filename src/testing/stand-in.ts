import { definitionOf } from '../expr/define.ts';
import type { AnyValue, Defined } from '../expr/define-types.ts';
import type { Definition } from '../expr/expr.ts';
import { isCallback } from '../expr/handle.ts';
import type { Term } from '../expr/term/term.ts';
import { type Mapper, mapRows, mapTerm } from '../expr/term/traverse.ts';
import type { Accepted } from '../types/accepted.ts';
import { remembered } from '../types/remembered.ts';
import type { ValueOf } from '../types/type.ts';

declare const isStandIn: unique symbol;

/** What `standIn` gives. */
export interface StandIn {
  readonly [isStandIn]: true;
}

/** By a function's own definition, the one that a test runs in its place. */
export type Replacements = ReadonlyMap<Definition, Definition>;

const made = new WeakMap<object, readonly [own: Definition, replacement: Definition]>();

/**
 * JavaScript that a test runs in place of a `define` function, such as one that has only `sql`.
 *
 * @example evaluate(Album, 'sound', { self, standIns: [standIn(soundex, (name) => name.slice(0, 4))] });
 */
export function standIn<
  Params extends readonly unknown[],
  Returns,
  const Result extends Accepted<Returns> & AnyValue,
>(
  defined: Defined<Params, Returns>,
  run: (...values: { -readonly [I in keyof Params]: ValueOf<NoInfer<Params[I]>> }) => Result,
): StandIn;
export function standIn(defined: unknown, run: unknown): unknown {
  const definition = definitionOf(defined);
  if (!definition || !isCallback(run)) {
    throw new TypeError(
      'standIn takes a function that define made, then the code to run in its place: standIn(soundex, (name) => …).',
    );
  }
  const result = {};
  made.set(result, [definition, { ...definition, body: { kind: 'plain', run }, sql: undefined }]);
  return result;
}

/** Reads the option `standIns` of the call that `where` names. Of two for one function, the last holds. */
export function replacementsOf(where: string, standIns: unknown = []): Replacements {
  const pairs = Array.isArray(standIns) ? Array.from(standIns, (own) => made.get(own)) : undefined;
  if (!pairs?.every((pair) => pair !== undefined)) {
    throw new TypeError(`${where}: standIns must be an array, as in [standIn(soundex, () => …)].`);
  }
  return new Map(pairs);
}

/** The term with its functions replaced. One that has only `sql` and no stand-in fails if it is called. */
export function withStandIns(term: Term, replacements: Replacements, where: string): Term {
  const known = new Map(replacements);
  const runnable = (definition: Definition): Definition => {
    if (definition.body.kind !== 'sql') return definition;
    const { name } = definition;
    const run = (): never => {
      throw new Error(
        `${where} calls ${name}, which has only its sql. Give it a stand-in: { standIns: [standIn(${name}, () => …)] }.`,
      );
    };
    return { ...definition, body: { kind: 'plain', run } };
  };
  const mapper: Mapper = {
    term(part) {
      const mapped = mapTerm(part, mapper);
      if (mapped.kind !== 'call') return mapped;
      return { ...mapped, definition: remembered(known, mapped.definition, runnable) };
    },
    rows: (part) => mapRows(part, mapper),
  };
  return mapper.term(term);
}
