import type { ServerResponse } from 'node:http';
import type { Context } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';

export type Body = string | Uint8Array<ArrayBuffer>;

/** Like Hono's `c.body`, with a deadline for the client to take it. */
export type Send = (
  c: Context,
  body: Body,
  status: ContentfulStatusCode,
  headers: Record<string, string>,
) => Response;

/** A longer body is streamed, which shows how far the client has read. */
const CHUNK_BYTES = 1024 * 1024;

/** A shorter body holds no more memory than its connection does, and is not worth a timer. */
const SHORT_BODY = 16 * 1024;

/** A timer that is set for longer fires at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** The client has `timeoutMs` for each chunk, so a steady one may take as long as its body needs. */
export function senderOf(timeoutMs: number): Send {
  return (c, body, status, headers) => {
    const outgoing: ServerResponse | undefined = c.env?.outgoing;
    // A response has no socket while it waits behind others, of which a client can pipeline many.
    const isShort = body.length < SHORT_BODY && outgoing?.socket !== null;
    if (isShort || timeoutMs > MAX_TIMER_MS || outgoing?.destroyed) {
      return c.body(body as string, status, headers);
    }
    if (outgoing) cutOffLater(outgoing, timeoutMs);
    if (body.length <= CHUNK_BYTES) return c.body(body as string, status, headers);
    const bytes = typeof body === 'string' ? Buffer.from(body) : body;
    // It gets no Content-Length, which Hono would keep for a body that middleware puts in its place.
    return c.body(streamOf(bytes, outgoing ? undefined : timeoutMs), status, headers);
  };
}

/** Closes the connection if Node's response neither ends nor gets rid of a chunk in time. */
function cutOffLater(outgoing: ServerResponse, timeoutMs: number): void {
  const { socket } = outgoing.req;
  const timer = setTimeout(() => socket.destroy(), timeoutMs).unref();
  outgoing.on('drain', () => timer.refresh()).once('close', () => clearTimeout(timer));
}

/** With `timeoutMs`, for a server whose connection is out of reach, it fails if it is left unread. */
function streamOf(bytes: Uint8Array, timeoutMs: number | undefined): ReadableStream<Uint8Array> {
  let rest = bytes;
  let timer: NodeJS.Timeout | undefined;
  return new ReadableStream({
    start(controller) {
      if (timeoutMs === undefined) return;
      const fail = (): void => controller.error(new Error('The client has stopped reading.'));
      timer = setTimeout(fail, timeoutMs).unref();
    },
    pull(controller) {
      timer?.refresh();
      controller.enqueue(rest.subarray(0, CHUNK_BYTES));
      rest = rest.subarray(CHUNK_BYTES);
      if (rest.length > 0) return;
      clearTimeout(timer);
      controller.close();
    },
    cancel() {
      clearTimeout(timer);
    },
  });
}
