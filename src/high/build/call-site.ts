import { data, type Value } from '../../derive/normal/value.ts';
import { idOf } from '../../expr/term/key.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { Term, TermOf } from '../../expr/term/term.ts';
import { literal } from '../../expr/term/terms.ts';
import type { Argument, Type } from '../../types/type.ts';

/** The arguments of a field in one request. */
export interface ArgumentValues {
  /** The canonical value, in which all that was left out is null. */
  value(name: string): unknown;
  /** As the client gave it, so that what was left out is undefined. Its scalars are not checked. */
  given(name: string): unknown;
  /** A variable with no value inside the input field at `steps`. GraphQL drops what it stood for. */
  unsetVariable(name: string, steps: readonly string[]): string | undefined;
}

export type Derived = TermOf<'request'>;

/** One use of a field in an operation. */
export interface CallSite {
  argument(name: string): Value;
  /**
   * A value that is worked out from the arguments, once for a request. If that throws, the field
   * fails. Two of one name, at one field with the same arguments, must be the same.
   */
  derive(name: string, type: Type, compute: (args: ArgumentValues) => unknown): Derived;
  /**
   * The text of a derived string in the request at hand, or undefined if it fails. The plan then
   * serves only the requests in which it is the same.
   */
  observe(term: Derived): string | undefined;
  /** Counts the terms that a client's filter or order became towards the limits, once for a name. */
  admit(name: string, terms: readonly Term[]): void;
}

/** A site outside any operation. With no `given`, each null in a value counts as left out. */
export function fixedSite(
  argument: CallSite['argument'],
  value: ArgumentValues['value'],
  given?: ArgumentValues['given'],
): CallSite {
  const args: ArgumentValues = {
    value: (name) => value(name) ?? null,
    given: (name) => given?.(name) ?? withoutNulls(value(name)),
    unsetVariable: () => undefined,
  };
  return {
    argument,
    derive(name, type, compute) {
      const value = compute(args);
      return { kind: 'request', name, type, key: `${name} ${idOf(args)}`, read: () => value };
    },
    observe: (term) => term.read(undefined as unknown as RequestValues) as string,
    admit() {},
  };
}

/** The site of a field that is given no arguments. */
export function defaultSite(args: Readonly<Record<string, Argument>>): CallSite {
  return fixedSite(
    (name) => data(literal(args[name]?.default ?? null, args[name]?.type as Type)),
    (name) => args[name]?.default,
  );
}

function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value;
  const given = Object.entries(value).filter(([, own]) => own !== null);
  return Object.fromEntries(given.map(([name, own]) => [name, withoutNulls(own)]));
}
