/**
 * All that is particular to one base. `Value` is its canonical value. A function that is given
 * something it cannot take, null included, throws a `ValueError`.
 */
export interface Codec<Value> {
  /** From JavaScript code. A canonical value comes back as it is. */
  accept(value: unknown): Value;
  /** From a client, where that is stricter than `accept`. */
  parse?(input: unknown): Value;
  /** To a client, where that is not the value itself. */
  serialize?(value: Value): unknown;
  /** The order in which it sorts. A base without one has no equality either. */
  compare?(a: Value, b: Value): number;
}

/** The order of JavaScript's `<`. */
export function compareNatively<Value>(a: Value, b: Value): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
