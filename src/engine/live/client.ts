import { recordingOf } from '../inspect/recording.ts';
import type { RequestHooks } from '../request/hooks.ts';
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
  const startRun = (): RequestHooks | undefined => {
    const own = runtime.hooks?.(request) ?? undefined;
    own?.operation?.({ type: operation.operation, name: operation.name?.value });
    return own;
  };
  return { signal: request.signal, hooks, startRun, isTraced: recordingOf(request) !== undefined };
}

export function responseOf({ result: { response }, trace }: Delivery): JsonResponse {
  return trace ? Object.assign({ ...response }, { [TRACE]: trace }) : response;
}

/** Set for each response of a subscription whose request had a recording. */
export function traceOf(response: JsonResponse): Delivery['trace'] {
  return (response as { [TRACE]?: Delivery['trace'] })[TRACE];
}
