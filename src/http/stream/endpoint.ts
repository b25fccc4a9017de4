import type { Context } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { inspectorOf } from '../../engine/inspect/inspector.ts';
import { failedAnswer } from '../../engine/request/answer.ts';
import type { JsonExecutor, JsonResponse } from '../../engine/request/request.ts';
import { ErrorReporter, type Logger } from '../../engine/respond/errors.ts';
import { ClientError } from '../../types/client-error.ts';
import type { RouteConsole } from '../console/console.ts';
import type { RequestParameters } from '../parameters.ts';
import type { Documents } from '../persisted.ts';
import { refused, refusedByException } from '../respond.ts';
import type { HttpLimits } from '../route-limits.ts';
import type { ConnectionSettings } from './connection.ts';
import { checkedExpiry, type Expiry } from './expiry.ts';
import type { Job } from './operation.ts';

/** What a client has said beside its HTTP request. */
export interface ConnectionInfo {
  /** The payload of a WebSocket's `connection_init`, which is `{}` if it has none. Undefined over HTTP. */
  readonly connectionParams: Readonly<Record<string, unknown>> | undefined;
}

export const OVER_HTTP: ConnectionInfo = Object.freeze({ connectionParams: undefined });

/** What `graphqlWs` gives, for the `webSocket` option of `graphqlRoute`. */
export interface WebSocketTransport {
  /** Answers a request to upgrade. Only the route calls it. */
  upgrade(c: Context, endpoint: Endpoint): Promise<Response>;
}

interface RouteParts {
  readonly service: JsonExecutor<unknown>;
  readonly limits: HttpLimits;
  readonly textOf: Documents;
  readonly ownConsole: RouteConsole<unknown> | undefined;
  readonly context: ((c: Context, info: ConnectionInfo) => unknown) | undefined;
  readonly expiresAt: ((c: Context, context: never) => unknown) | undefined;
}

/** A route as its streams and sockets use it, so that one set of options holds for all. */
export class Endpoint implements ConnectionSettings {
  readonly limits: HttpLimits;
  readonly logger: Logger;
  readonly #parts: RouteParts;

  constructor(parts: RouteParts) {
    this.#parts = parts;
    this.limits = parts.limits;
    this.logger = inspectorOf(parts.service)?.logger ?? console;
  }

  async context(c: Context, info: ConnectionInfo): Promise<unknown> {
    const { context } = this.#parts;
    return context?.(c, info);
  }

  async expiry(c: Context, context: unknown): Promise<Expiry> {
    const { expiresAt } = this.#parts;
    return checkedExpiry(await expiresAt?.(c, context as never));
  }

  /** Whether the parameters are for a subscription that the route would run. */
  isSubscription(parameters: RequestParameters): boolean {
    const query = this.#parts.textOf(parameters);
    return typeof query === 'string' && this.#isSubscription(query, parameters);
  }

  job(c: Context, parameters: RequestParameters, context: unknown, readOnly: boolean): Job {
    const { service, textOf, ownConsole } = this.#parts;
    const query = textOf(parameters);
    if (typeof query !== 'string') return refusedJob(query);
    const { operationName, variables } = parameters;
    const request = { query, operationName, variables, context, readOnly };
    const executor = ownConsole?.executor(c) ?? service;
    const subscribe = this.#isSubscription(query, parameters) && executor.subscribeJson;
    if (!subscribe) {
      const start: Job['start'] = async (signal) => executor.executeJson({ ...request, signal });
      return { isSubscription: false, start };
    }
    const controller = new AbortController();
    const start = async () => subscribe.call(executor, { ...request, signal: controller.signal });
    return { isSubscription: true, controller, start };
  }

  failure(error: unknown): JsonResponse {
    if (error instanceof ClientError) return refused(error);
    if (error instanceof HTTPException) return refusedByException(error);
    return failedAnswer(new ErrorReporter(this.logger), error, 'failed').response;
  }

  #isSubscription(query: string, { operationName }: RequestParameters): boolean {
    return inspectorOf(this.#parts.service)?.isSubscription({ query, operationName }) ?? false;
  }
}

/** A job that only tells its client of an error. */
export function refusedJob(error: ClientError): Job {
  return { isSubscription: false, start: async () => refused(error) };
}
