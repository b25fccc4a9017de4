import type { Context } from 'hono';
import { ClientError } from '../../types/client-error.ts';
import { DisconnectSignal } from '../disconnect.ts';
import { JSON_TYPE, type ResponseType } from '../media-type.ts';
import type { RequestParameters } from '../parameters.ts';
import { respond } from '../respond.ts';
import type { Send } from '../send.ts';
import { openBody, streamHeaders } from './body.ts';
import type { Endpoint } from './endpoint.ts';
import { type Expiry, hasExpired } from './expiry.ts';
import type { Framing } from './framing.ts';
import { isStream, type Job } from './operation.ts';
import { EXPIRED, FINISHED } from './wire.ts';

/** One operation that is to be answered with a stream of its own. */
export interface StreamRequest {
  readonly parameters: RequestParameters;
  readonly context: unknown;
  readonly framing: Framing;
  /** Set if the client takes JSON too, as it then does for a refusal. */
  readonly json: ResponseType | null;
}

export async function respondWithStream(
  endpoint: Endpoint,
  send: Send,
  c: Context,
  { parameters, context, framing, json }: StreamRequest,
): Promise<Response> {
  const { method } = c.req;
  const job = endpoint.job(c, parameters, context, method !== 'POST');
  const expiry = job.isSubscription ? await admittedExpiry(endpoint, c, context) : undefined;
  // Hono discards the body of a HEAD without cancelling it.
  if (job.isSubscription && method === 'HEAD') return c.body(null, 200, streamHeaders(framing));
  const { controller } = job;
  const abort = (): void => controller?.abort();
  c.req.raw.signal.addEventListener('abort', abort);
  const answer = await job
    .start(new DisconnectSignal(c))
    .finally(() => c.req.raw.signal.removeEventListener('abort', abort));
  if (!isStream(answer)) {
    // A client that is told `complete` does not try again.
    const needsStatus = answer.outcome === 'readOnly' || answer.outcome === 'overloaded';
    if (json || needsStatus) return respond(send, c, json ?? JSON_TYPE, answer);
    // An EventSource cannot read the body of a response that has failed.
    return send(c, framing.opening + framing.only(answer).join(''), 200, streamHeaders(framing));
  }
  const { connection, response } = openBody(c, framing, endpoint);
  connection.expireAt(expiry);
  const started: Job = { isSubscription: true, controller, start: async () => answer };
  const operation = connection.admit(started, framing);
  if (operation) void operation.run(started).then(() => connection.close(FINISHED));
  else {
    abort();
    void answer.return();
  }
  return response;
}

/** When a stream is to end. It throws if that has passed. */
export async function admittedExpiry(
  endpoint: Endpoint,
  c: Context,
  context: unknown,
): Promise<Expiry> {
  const expiry = await endpoint.expiry(c, context);
  if (hasExpired(expiry)) throw new ClientError(EXPIRED.reason, { code: 'UNAUTHENTICATED' });
  return expiry;
}
