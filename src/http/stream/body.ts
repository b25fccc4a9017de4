import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { Context } from 'hono';
import { DisconnectSignal } from '../disconnect.ts';
import type { Connection, ConnectionSettings } from './connection.ts';
import { connect } from './connections.ts';
import type { Framing } from './framing.ts';
import { PulledBody } from './pulled-body.ts';
import { type Ending, FINISHED, type Wire } from './wire.ts';

/** The client of graphql-sse misses an end that arrives together with a result. */
const CUT_DELAY_MS = 50;

/** The headers of a streamed response. */
export function streamHeaders({
  contentType,
}: Pick<Framing, 'contentType'>): Record<string, string> {
  return {
    'content-type': contentType,
    // Compression, by Hono or a proxy, would hold results back.
    'cache-control': 'no-store, no-transform',
    'x-accel-buffering': 'no',
    // Hono's etag middleware reads to the end of a body that has no tag.
    etag: `W/"${randomUUID()}"`,
  };
}

/** A response that stays open, and the connection that writes its body. */
export function openBody(
  c: Context,
  framing: Framing,
  settings: ConnectionSettings,
  onEnd?: () => void,
): { connection: Connection; response: Response } {
  const outgoing: ServerResponse | undefined = c.env?.outgoing;
  const drop = (): void => connection.drop();
  const wire = new BodyWire(framing, outgoing, drop);
  const connection = connect(c, wire, settings, onEnd);
  connection.reply(framing.opening);
  // Middleware may put another response in this one's place, and never cancel the body.
  if (outgoing) outgoing.once('close', drop);
  else c.req.raw.signal.addEventListener('abort', drop, { once: true });
  if (new DisconnectSignal(c).aborted) drop();
  return { connection, response: c.body(wire.body.stream, 200, streamHeaders(framing)) };
}

class BodyWire implements Wire {
  readonly takesPieces = true;
  /** A client cannot answer, but TCP fails in the end when a heartbeat is not acknowledged. */
  readonly isDead = false;
  readonly body: PulledBody;
  readonly #framing: Framing;
  readonly #outgoing: ServerResponse | undefined;
  readonly #onGone: () => void;
  #isFinished = false;

  constructor(framing: Framing, outgoing: ServerResponse | undefined, onGone: () => void) {
    this.#framing = framing;
    this.#outgoing = outgoing;
    this.#onGone = onGone;
    this.body = new PulledBody(onGone);
  }

  write(piece: string | Uint8Array, _: boolean, done: () => void): void {
    this.body.write(piece, done);
  }

  heartbeat(): string {
    return this.#framing.heartbeat();
  }

  close(ending: Ending): void {
    this.#isFinished = ending === FINISHED;
    if (this.#isFinished) this.#onGone();
    else setTimeout(() => this.#cut(), CUT_DELAY_MS);
  }

  destroy(): void {
    const outgoing = this.#outgoing;
    if (outgoing && !this.#isFinished && !outgoing.writableEnded) {
      // Node cancels the body when the connection has closed.
      outgoing.destroy();
    } else {
      this.body.close();
    }
    this.body.detach();
  }

  /** The body is broken off, since urql takes one that ends properly for a complete subscription. */
  #cut(): void {
    const outgoing = this.#outgoing;
    if (outgoing?.socket && outgoing.req.httpVersionMajor === 1) outgoing.socket.destroySoon();
    else this.#onGone();
  }
}
