/** Why a connection ends, as a WebSocket would say it. */
export interface Ending {
  readonly code: number;
  readonly reason: string;
}

export const FINISHED: Ending = { code: 1000, reason: '' };

// A client of graphql-ws connects again after either of these. It gives up after 4401.
export const DRAINING: Ending = { code: 1001, reason: 'The server is shutting down.' };
export const EXPIRED: Ending = { code: 4403, reason: 'The credentials have expired.' };

/** The way to one client: a WebSocket, or the body of a response. */
export interface Wire {
  /** Whether a long message may be written in pieces. */
  readonly takesPieces: boolean;
  /** Set once the client has failed to answer heartbeats. */
  readonly isDead: boolean;
  /** Writes a message or a piece of one, and calls `done` later, when there is room for more. */
  write(piece: string | Uint8Array, isLast: boolean, done: () => void): void;
  /** Sends a heartbeat, or gives the message that is one. */
  heartbeat(): string | undefined;
  close(ending: Ending): void;
  /** Ends it at once. It may be closed already. */
  destroy(): void;
}
