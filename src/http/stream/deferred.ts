import type { ServerResponse } from 'node:http';
import type { Context } from 'hono';
import { type IncrementalFormat, RECEIVER, type Receiver } from '../../engine/defer/receiver.ts';
import type { GraphQLRequest, JsonResponse } from '../../engine/request/request.ts';
import { DisconnectSignal } from '../disconnect.ts';
import { parseMediaType, perAccept } from '../media-type.ts';
import { MAX_TIMER_MS } from '../send.ts';
import { streamHeaders } from './body.ts';
import type { ConnectionSettings } from './connection.ts';
import { DELIMITER, PART_HEADERS, withoutBoundary } from './framing.ts';
import { Outbox } from './outbox.ts';
import { PulledBody } from './pulled-body.ts';

const VERSIONS: Readonly<Record<IncrementalFormat, string>> = {
  deferSpec: '20220824',
  incrementalSpec: 'v0.2',
};

/** How long in all a slow client holds up the loads. The request keeps its rows, and perhaps a snapshot. */
const PATIENCE_MS = 1000;

const formatFor = perAccept((accept) => {
  let best: IncrementalFormat | null = null;
  let bestQuality = 0;
  for (const range of accept.split(',')) {
    const { name, quality } = parseMediaType(range);
    const format = name === 'multipart/mixed' && quality > bestQuality && formatNamedBy(range);
    if (format) [best, bestQuality] = [format, quality];
  }
  return best;
});

/** urql and GraphiQL name no format, and every version of theirs reads the older. */
function formatNamedBy(range: string): IncrementalFormat | undefined {
  const [, name, version] = /;\s*(\w+spec)\s*=\s*"?([^\s";]*)/i.exec(range) ?? [];
  if (name === undefined) return 'deferSpec';
  return (Object.keys(VERSIONS) as IncrementalFormat[]).find(
    (format) => format.toLowerCase() === name.toLowerCase() && VERSIONS[format] === version,
  );
}

/** The format in which a client takes deferred fragments, or null if it names none. */
export function negotiateDefer(c: Context, accept: string | undefined): IncrementalFormat | null {
  // Hono discards the body of a HEAD without cancelling it.
  return accept && c.req.method !== 'HEAD' ? formatFor(accept) : null;
}

/**
 * The multipart body of a query that defers, which is opened only when there is a first part. Unlike a
 * subscription's it is a request in flight, which has a deadline and which `drain` waits for.
 */
export class DeferredBody implements Receiver {
  readonly format: IncrementalFormat;
  readonly takesPieces = true;
  readonly #c: Context;
  readonly #settings: ConnectionSettings;
  readonly #outbox = new Outbox(this);
  #body: PulledBody | undefined;
  #response: Response | undefined;
  #onOpen: ((response: Response) => void) | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isClosed = false;
  #patience = PATIENCE_MS;

  constructor(c: Context, format: IncrementalFormat, settings: ConnectionSettings) {
    this.#c = c;
    this.format = format;
    this.#settings = settings;
  }

  /** This makes it the signal of its request. */
  get aborted(): boolean {
    return this.#isClosed || new DisconnectSignal(this.#c).aborted;
  }

  receiving<Request extends GraphQLRequest<unknown>>(request: Request): Request {
    return { ...request, signal: this, [RECEIVER]: this };
  }

  /**
   * Gives the HTTP response as soon as a part is sent, or else the request's plain answer. For a client that
   * takes no JSON, a plain answer with data is the only part.
   */
  first(
    answering: JsonResponse | Promise<JsonResponse>,
    needsParts: boolean,
  ): Promise<Response | JsonResponse> {
    return new Promise((resolve, reject) => {
      this.#onOpen = resolve;
      if (this.#response) resolve(this.#response);
      Promise.resolve(answering).then(
        (answer) => {
          if (this.#response) this.#finish(answer.body);
          else if (needsParts && answer.outcome === 'executed') this.#finish(asLast(answer));
          else resolve(answer);
        },
        (error) =>
          this.#response ? this.#finish(asLast(this.#settings.failure(error))) : reject(error),
      );
    });
  }

  async send(part: string): Promise<void> {
    const sent = this.#add(part, '');
    if (this.#patience <= 0) return;
    const start = performance.now();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const isBehind = await new Promise<boolean>((resolve) => {
      timer = setTimeout(resolve, this.#patience, true);
      // The server has taken the part, and writes it out before the next turn of the event loop.
      void sent.then(() => setTimeout(resolve, 0, false));
    });
    clearTimeout(timer);
    this.#patience = isBehind ? 0 : this.#patience - (performance.now() - start);
  }

  /** For the outbox. */
  write(piece: string | Uint8Array, _: boolean, done: () => void): void {
    const { writeTimeoutMs } = this.#settings.limits;
    if (writeTimeoutMs <= MAX_TIMER_MS) {
      this.#timer = setTimeout(() => this.#cutOff(), writeTimeoutMs);
      this.#timer.unref?.();
    }
    this.#body?.write(piece, () => {
      clearTimeout(this.#timer);
      done();
    });
  }

  #finish(part: string): void {
    void this.#add(part, '--\r\n').then((isSent) => isSent && this.#body?.close());
  }

  /** A part ends with the next delimiter, so that a client reads it at once. */
  #add(part: string, ending: string): Promise<boolean> {
    const opening = this.#response ? '' : DELIMITER;
    this.#response ??= this.#open();
    this.#onOpen?.(this.#response);
    return this.#outbox.send(opening + PART_HEADERS + withoutBoundary(part) + DELIMITER + ending);
  }

  #open(): Response {
    this.#body = new PulledBody(() => this.#close());
    const { format } = this;
    const contentType = `multipart/mixed;boundary="graphql";${format}=${VERSIONS[format]}`;
    return this.#c.body(this.#body.stream, 200, streamHeaders({ contentType }));
  }

  #cutOff(): void {
    const outgoing: ServerResponse | undefined = this.#c.env?.outgoing;
    if (!outgoing) this.#body?.fail(new Error('The client has stopped reading.'));
    // Middleware may have put another response in this one's place.
    else if (!outgoing.writableFinished) outgoing.destroy();
    this.#close();
  }

  #close(): void {
    this.#isClosed = true;
    this.#body?.detach();
    this.#outbox.close();
    clearTimeout(this.#timer);
  }
}

function asLast({ body }: JsonResponse): string {
  return `${body.slice(0, -1)},"hasNext":false}`;
}
