// The single connection mode of https://github.com/enisdenjo/graphql-sse/blob/master/PROTOCOL.md
import { randomUUID } from 'node:crypto';
import type { Context } from 'hono';
import { isWorkers } from '../../engine/workers.ts';
import type { RequestParameters } from '../parameters.ts';
import { Refusal } from '../refusal.ts';
import { openBody, streamHeaders } from './body.ts';
import type { Connection } from './connection.ts';
import { admittedExpiry } from './distinct.ts';
import { type Endpoint, OVER_HTTP } from './endpoint.ts';
import { Events, negotiateStream } from './framing.ts';
import type { Operation } from './operation.ts';

const TOKEN_HEADER = 'x-graphql-event-stream-token';

/** The bounds of the reservations whose streams have not been opened. Past the count, the oldest goes. */
const MAX_RESERVATIONS = 10_000;
const RESERVATION_MS = 30_000;

interface OpenStream {
  readonly connection: Connection;
  readonly operations: Map<string, Operation>;
}

/** Streams of server-sent events that each carry many operations, which come in requests of their own. */
export class ReservedStreams {
  readonly #endpoint: Endpoint;
  /** When each token was given, oldest first. */
  readonly #reservations = new Map<string, number>();
  readonly #streams = new Map<string, OpenStream>();

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
  }

  /**
   * The token that a request gives. An `EventSource` has only the URL for it, where one may be the
   * application's unless it is known. No operation may have it there: a link on another site would then
   * send the result of its visitor's cookies to that site's stream.
   */
  tokenOf(c: Context): string | undefined {
    const { req } = c;
    const header = req.header(TOKEN_HEADER);
    if (header || !req.url.includes('token=')) return header || undefined;
    if (!opensStream(c) && req.method !== 'DELETE') return undefined;
    const token = req.query('token') ?? '';
    return this.#reservations.has(token) || this.#streams.has(token) ? token : undefined;
  }

  /** Answers a request that reserves or opens a stream, or stops an operation. Undefined for any other. */
  manage(c: Context, token: string | undefined): Promise<Response> | undefined {
    const { method } = c.req;
    if (method === 'PUT') return this.#reserve(c);
    if (method === 'DELETE') return this.#stop(c, token);
    return token !== undefined && opensStream(c) ? this.#open(c, token) : undefined;
  }

  /** Starts an operation. All that it gives goes to the stream, as the client retries any other status. */
  async start(
    c: Context,
    token: string,
    parameters: RequestParameters | RequestParameters[],
    context: unknown,
  ): Promise<Response> {
    if (Array.isArray(parameters) || typeof parameters.operationId !== 'string') {
      throw new Refusal(400, 'Send one operation, with a string as "extensions.operationId".');
    }
    const id = parameters.operationId;
    const expiry = await admittedExpiry(this.#endpoint, c, context);
    const { connection, operations } = this.#streamOf(token);
    if (operations.has(id)) {
      throw new Refusal(409, 'The stream has an operation with this ID. Give each its own.');
    }
    const job = this.#endpoint.job(c, parameters, context, c.req.method !== 'POST');
    const operation = connection.admit({ ...job, expiry }, new Events(id));
    if (operation) {
      operations.set(id, operation);
      void operation.run(job).then(forget(operations, id, operation));
    }
    return c.body(null, 202, { 'cache-control': 'no-store' });
  }

  async #reserve(c: Context): Promise<Response> {
    if (isWorkers) {
      throw new Refusal(
        400,
        "On Cloudflare Workers, no request can write to another's stream. Turn the client's singleConnection off.",
      );
    }
    await this.#endpoint.context(c, OVER_HTTP);
    const now = performance.now();
    for (const [token, at] of this.#reservations) {
      if (now - at <= RESERVATION_MS && this.#reservations.size < MAX_RESERVATIONS) break;
      this.#reservations.delete(token);
    }
    const token = randomUUID();
    this.#reservations.set(token, now);
    return c.text(token, 201);
  }

  async #open(c: Context, token: string): Promise<Response> {
    const endpoint = this.#endpoint;
    const expiry = await admittedExpiry(endpoint, c, await endpoint.context(c, OVER_HTTP));
    if (this.#streams.has(token)) throw new Refusal(409, 'The stream is open already.');
    if (!this.#isReserved(token)) throw unknownStream();
    if (c.req.method === 'HEAD') return c.body(null, 200, streamHeaders(new Events()));
    this.#reservations.delete(token);
    const onEnd = (): boolean => this.#streams.delete(token);
    const { connection, response } = openBody(c, new Events(), endpoint, onEnd);
    if (connection.isOpen) this.#streams.set(token, { connection, operations: new Map() });
    connection.expireAt(expiry);
    return response;
  }

  async #stop(c: Context, token: string | undefined): Promise<Response> {
    await this.#endpoint.context(c, OVER_HTTP);
    const { operations } = this.#streamOf(token ?? '');
    const id = c.req.query('operationId');
    if (!id) throw new Refusal(400, 'Give the operation to stop as "operationId" in the URL.');
    operations.get(id)?.stop();
    operations.delete(id);
    return c.body(null, 200);
  }

  #isReserved(token: string): boolean {
    return performance.now() - (this.#reservations.get(token) ?? -Infinity) <= RESERVATION_MS;
  }

  #streamOf(token: string): OpenStream {
    const stream = this.#streams.get(token);
    if (stream) return stream;
    if (!this.#isReserved(token)) throw unknownStream();
    throw new Refusal(409, 'The stream is not open yet. Open it by GET, and then send operations.');
  }
}

function opensStream({ req }: Context): boolean {
  const isMethod = ['GET', 'HEAD', 'POST'].includes(req.method);
  return isMethod && negotiateStream(req.header('accept')) === Events;
}

/** Made apart from the request, which a closure there would keep for as long as the operation runs. */
function forget(operations: Map<string, Operation>, id: string, operation: Operation): () => void {
  return () => {
    if (operations.get(id) === operation) operations.delete(id);
  };
}

function unknownStream(): Refusal {
  return new Refusal(404, 'No stream has this token. Reserve one by PUT, on the same instance.');
}
