import type { Context } from 'hono';
import { HTTPException } from 'hono/http-exception';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { refusedTokens } from '../engine/admit/token.ts';
import type { JsonResponse } from '../engine/request/request.ts';
import { bytesOf } from '../engine/respond/body.ts';
import { ClientError } from '../types/client-error.ts';
import type { Exchange } from './formats.ts';
import { GRAPHQL_RESPONSE_TYPE, JSON_TYPE, type ResponseType } from './media-type.ts';
import { Refusal } from './refusal.ts';
import type { Send } from './send.ts';

const contentTypes = {
  [JSON_TYPE]: `${JSON_TYPE}; charset=utf-8`,
  [GRAPHQL_RESPONSE_TYPE]: `${GRAPHQL_RESPONSE_TYPE}; charset=utf-8`,
};

const statuses: Record<JsonResponse['outcome'], ContentfulStatusCode> = {
  executed: 200,
  invalid: 400,
  readOnly: 405,
  failed: 500,
  overloaded: 503,
  cancelled: 504,
};

const accessStatuses = new Map<string, ContentfulStatusCode>([
  ['UNAUTHENTICATED', 401],
  ['FORBIDDEN', 403],
]);

/** Given one header in a plain object, Hono builds no `Headers`, yet keeps those of middleware. */
function sendJson(
  send: Send,
  c: Context,
  type: ResponseType | Exchange,
  status: ContentfulStatusCode,
  body: string,
): Response {
  if (typeof type !== 'string')
    return send(c, type.write(body), status, { 'content-type': type.contentType });
  return send(c, body, status, { 'content-type': contentTypes[type] });
}

/** Answers with what the service gave. */
export function respond(
  send: Send,
  c: Context,
  type: ResponseType | Exchange,
  response: JsonResponse,
): Response {
  const bytes = bytesOf(response);
  if (bytes && typeof type === 'string') {
    return send(c, bytes, 200, { 'content-type': contentTypes[type] });
  }
  const { body, outcome } = response;
  if (outcome === 'readOnly') c.header('allow', 'POST');
  if (outcome === 'overloaded') c.header('retry-after', '1');
  const refusal = accessStatuses.get(refusedTokens.get(response) ?? '');
  if (refusal === 401) c.header('www-authenticate', 'Bearer');
  // A client of plain JSON cannot tell our 400 from a proxy's, so the specification asks for 200.
  const status = outcome === 'invalid' && type === JSON_TYPE ? 200 : statuses[outcome];
  return sendJson(send, c, type, refusal ?? status, body);
}

/** Answers an error meant for the client. Any other is thrown on, to the app's `onError`. */
export function respondToError(
  send: Send,
  c: Context,
  type: ResponseType | Exchange,
  error: unknown,
): Response {
  if (error instanceof ClientError) {
    const status =
      error instanceof Refusal ? error.status : (accessStatuses.get(error.code) ?? 400);
    return sendJson(send, c, type, status, refused(error).body);
  }
  // An exception that carries a response of its own is Hono's to send.
  if (error instanceof HTTPException && !error.res) {
    return sendJson(send, c, type, error.status, refusedByException(error).body);
  }
  throw error;
}

/** An operation that is turned away before it reaches the service. */
export function refused({ message, code, extensions }: ClientError): JsonResponse {
  return { body: errorBody(message, { ...extensions, code }), outcome: 'invalid' };
}

export function refusedByException(error: HTTPException): JsonResponse {
  const code = [...accessStatuses].find(([, status]) => status === error.status)?.[0];
  const message = error.message || `The request was refused with status ${error.status}.`;
  return { body: errorBody(message, code ? { code } : undefined), outcome: 'invalid' };
}

function errorBody(message: string, extensions: object | undefined): string {
  return JSON.stringify({ errors: [{ message, extensions }] });
}
