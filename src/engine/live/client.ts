import type { OperationDefinitionNode } from 'graphql';
import { recordingOf } from '../inspect/recording.ts';
import type { RequestHooks, ServiceHooks } from '../request/hooks.ts';
import type { GraphQLRequest, JsonResponse } from '../request/request.ts';
import type { Runtime } from '../runtime.ts';
import type { SubscriptionPlan } from './plan.ts';
import type { Client, Delivery } from './subscriber.ts';

/** The key of a trace in a response, which a wrapper of the service passes on with it. */
const TRACE = Symbol('trace');

/** The client behind a request to `subscribe`. */
export function clientOf(
  runtime: Runtime,
  request: GraphQLRequest<unknown>,
  { subject: { operation } }: SubscriptionPlan,
  hooks: RequestHooks | undefined,
): Client {
  // Only hooks need the request itself, which would otherwise be kept for as long as the subscription.
  const startRun = runtime.hooks && startHooks.bind(undefined, runtime.hooks, request, operation);
  return { signal: request.signal, hooks, startRun, isTraced: recordingOf(request) !== undefined };
}

function startHooks(
  hooks: ServiceHooks,
  request: GraphQLRequest<unknown>,
  { operation, name }: OperationDefinitionNode,
): RequestHooks | undefined {
  const own = hooks(request) ?? undefined;
  own?.operation?.({ type: operation, name: name?.value });
  return own;
}

export function responseOf({ result: { response }, trace }: Delivery): JsonResponse {
  return trace ? Object.assign({ ...response }, { [TRACE]: trace }) : response;
}

/** Set for each response of a subscription whose request had a recording. */
export function traceOf(response: JsonResponse): Delivery['trace'] {
  return (response as { [TRACE]?: Delivery['trace'] })[TRACE];
}
