/** What one request brings to a plan. */
export interface RequestValues {
  readonly context: Readonly<Record<string, unknown>>;
  readonly variables: unknown;
  /** What a mutation's write gave to its payload, or what it asks a read about. */
  readonly operand: unknown;
  /** When the request began: a `Date`, or the text of a DateTime. */
  readonly now: Date | string;
  /** The values that `once` has worked out, by their owners. */
  readonly memo: Map<object, unknown>;
  /** What it was forked from, whose `memo` holds for it too. */
  readonly earlier?: RequestValues | undefined;
}
