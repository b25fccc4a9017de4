/**
 * The two layouts of a response in parts, by the parameter of `multipart/mixed` that asks for each.
 * `deferSpec=20220824` gives each piece its path. `incrementalSpec=v0.2` announces fragments by ID.
 */
export type IncrementalFormat = 'deferSpec' | 'incrementalSpec';

/** What takes a response in parts. The last part is the request's own response. */
export interface Receiver {
  readonly format: IncrementalFormat;
  /** Takes any part but the last. What the part announces is loaded once this resolves. */
  send(part: string): Promise<void>;
}

/**
 * The key of a receiver in a `GraphQLRequest`. A request that defers is then one call of `executeJson`
 * like any other, so a wrapper of the service that guards or times that covers all its parts.
 */
export const RECEIVER: unique symbol = Symbol('receiver');

export function receiverOf(request: object | undefined): Receiver | undefined {
  return (request as { [RECEIVER]?: Receiver } | undefined)?.[RECEIVER];
}
