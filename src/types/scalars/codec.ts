/**
 * All that is particular to one base. `Value` is its canonical value. A function that is given
 * something it cannot take, null included, throws a `ValueError`.
 */
export interface Codec<Value> {
  /** The cast for a parameter. It has no length or precision, so it never truncates. */
  readonly sqlType: string;
  /** From JavaScript code. A canonical value comes back as it is. */
  accept(value: unknown): Value;
  /** From a client, where that is stricter than `accept`. */
  parse?(input: unknown): Value;
  /** To a client, where that is not the value itself. */
  serialize?(value: Value): unknown;
  /** From what `selectValue` selected. */
  decode(cell: unknown): Value;
  /** To PostgreSQL's input text. */
  encode(value: Value): string;
  /** PostgreSQL's order. A base without it has no equality either. */
  compare?(a: Value, b: Value): number;
}

/** The order of JavaScript's `<`. */
export function compareNatively<Value>(a: Value, b: Value): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
