import type { Context } from 'hono';

/** Whether the client has disconnected. Nothing is made or listened to until a slow request asks. */
export class DisconnectSignal {
  readonly #c: Context;

  constructor(c: Context) {
    this.#c = c;
  }

  get aborted(): boolean {
    // Node's response knows, even of a client that left before the request's signal was first read.
    return this.#c.env?.outgoing?.destroyed === true || this.#c.req.raw.signal.aborted;
  }
}
