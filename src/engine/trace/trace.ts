import { parse } from 'graphql';
import type { Answer } from '../request/answer.ts';
import type { GraphQLRequest, JsonResponse } from '../request/request.ts';
import { bytesOf, encoded } from '../respond/body.ts';
import type { Runtime } from '../runtime.ts';
import { encodeTrace } from './encoding.ts';
import { Selections } from './selected.ts';
import { TraceTree } from './tree.ts';

/** A longer response is not read back. */
const MAX_READ = 262_144;

const MAX_ERRORS = 100;

/**
 * The response with a federated trace in `extensions.ftv1`, if the service is a subgraph that gives
 * them. It is made afterwards from the request and the response, so it adds only times and the
 * schema's types to them, and other requests pay nothing for it. `startedAt` is a `performance.now()`.
 */
export function withTrace(
  { model, schema }: Pick<Runtime, 'model' | 'schema'>,
  request: GraphQLRequest<unknown>,
  { response, errors }: Answer,
  startedAt: number,
): JsonResponse {
  if (!model.hasTraces || response.outcome !== 'executed') return response;
  const durationMs = Math.max(0, performance.now() - startedAt);
  const endedAt = Date.now();
  const selections = new Selections(schema, parse(request.query, { noLocation: true }), request);
  const bytes = bytesOf(response);
  const isShort = (bytes ?? response.body).length <= MAX_READ;
  let tree = new TraceTree(selections);
  const isWhole = isShort && tree.addData(JSON.parse(response.body).data);
  if (!isWhole) {
    tree = new TraceTree(selections);
    tree.addSelections();
  }
  for (const error of errors.slice(0, MAX_ERRORS)) tree.addError(error);
  const isIncomplete = !isWhole || errors.length > MAX_ERRORS;
  const trace = encodeTrace({ endedAt, durationMs, root: tree.root, isIncomplete });
  const ending = `,"extensions":{"ftv1":"${trace}"}}`;
  return bytes
    ? encoded(Buffer.concat([bytes.subarray(0, -1), Buffer.from(ending)]))
    : { body: response.body.slice(0, -1) + ending, outcome: 'executed' };
}
