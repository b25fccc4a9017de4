import type { GraphQLSchema } from 'graphql';
import { type Env, Hono, type Context as HonoContext } from 'hono';
import { inspectorOf } from '../engine/inspect/inspector.ts';
import type { JsonExecutor, JsonResponse } from '../engine/request/request.ts';
import type { Format } from '../formats/format.ts';
import { checkOptionNames } from '../types/options.ts';
import { runBatch } from './batch.ts';
import { readAtMost } from './body.ts';
import { consoleOf } from './console/console.ts';
import { DisconnectSignal } from './disconnect.ts';
import { exchangeOf, formatsOf } from './formats.ts';
import { FORM_TYPE, GRAPHQL_RESPONSE_TYPE, JSON_TYPE, negotiate } from './media-type.ts';
import { bodyType, fromBody, fromUrl, type RequestParameters } from './parameters.ts';
import { type AllowList, documentsOf } from './persisted.ts';
import { Refusal } from './refusal.ts';
import { refused, respond, respondToError } from './respond.ts';
import { type RouteLimits, routeLimitsOf, tooLarge } from './route-limits.ts';
import { senderOf } from './send.ts';
import { DeferredBody, negotiateDefer } from './stream/deferred.ts';
import { respondWithStream } from './stream/distinct.ts';
import {
  type ConnectionInfo,
  Endpoint,
  OVER_HTTP,
  type WebSocketTransport,
} from './stream/endpoint.ts';
import type { Expiry } from './stream/expiry.ts';
import { negotiateStream } from './stream/framing.ts';
import { ReservedStreams } from './stream/reserved.ts';
import { isUpgrade } from './stream/upgrade.ts';
import { limitsOf, type UploadLimits } from './upload-limits.ts';
import { fromForm } from './uploads.ts';

// biome-ignore lint/suspicious/noExplicitAny: Hono's own default, under which `c.get` takes any key.
type AnyEnv = any;

/** The options of `graphqlRoute`. */
export interface GraphQLRouteOptions<Context, E extends Env = AnyEnv> {
  /**
   * Gives the values that the high graph's `context` declares, once for each well-formed request.
   * For a WebSocket it runs once, with the request that opened it and the client's `connectionParams`.
   *
   * To turn a request away, throw an `HTTPException` or a `ClientError`: the code `UNAUTHENTICATED`
   * gives 401, `FORBIDDEN` 403, and any other 400. Other errors go to the app's `onError`.
   */
  readonly context?: (c: HonoContext<E>, connection: ConnectionInfo) => Context | Promise<Context>;
  /** Takes WebSockets at the same path. Give it `graphqlWs(upgradeWebSocket)`, from `bilevel/ws`. */
  readonly webSocket?: WebSocketTransport | undefined;
  /**
   * When a stream or a socket is to end, as when its token expires: at a time, or when a signal
   * aborts. Its client can then connect again with new credentials.
   */
  readonly expiresAt?:
    | ((c: HonoContext<E>, context: Context) => Expiry | Promise<Expiry>)
    | undefined;
  /** Bounds on bodies, batches, sockets and slow readers. The service has the limits of an operation. */
  readonly limits?: RouteLimits | undefined;
  /** Lets a client send a hash for a query that it has sent before. It is on by default. */
  readonly persistedQueries?: boolean | undefined;
  /** Runs these documents and no others. A client sends the text, its SHA-256 or its ID. */
  readonly allowList?: AllowList | undefined;
  /** Takes files for `t.upload` arguments, in multipart requests. It is off by default. */
  readonly uploads?: boolean | UploadLimits | undefined;
  /** Other languages for queries and results, from `bilevel/edn` and `bilevel/protobuf`. */
  readonly formats?: readonly Format[] | undefined;
  /**
   * Gives a browser GraphiQL, with each query's plan and the low graph. It is on by default, unless
   * `NODE_ENV` is `production` or there is an `allowList`.
   */
  readonly console?: boolean | undefined;
}

/** `context` may be left out only if the graph requires none of its values. */
type OptionsArgument<Context, E extends Env> =
  Record<never, never> extends Context
    ? [options?: GraphQLRouteOptions<Context, E>]
    : [options: GraphQLRouteOptions<Context, E> & { readonly context: unknown }];

/**
 * A Hono app that serves GraphQL over HTTP, by GET and POST, at the path where it is mounted.
 * Subscriptions are served as server-sent events, as multipart responses, and by `webSocket`.
 *
 * @example
 * app.route('/graphql', graphqlRoute(service, { context: (c) => ({ userId: c.get('userId') }) }));
 */
export function graphqlRoute<Context, E extends Env = AnyEnv>(
  service: JsonExecutor<Context>,
  ...[options]: OptionsArgument<NoInfer<Context>, E>
): Hono<E> {
  const contextOf = options?.context;
  if (typeof service?.executeJson !== 'function') {
    throw new TypeError('graphqlRoute needs a service. Pass createService(high, { database }).');
  }
  if (contextOf !== undefined && typeof contextOf !== 'function') {
    throw new TypeError("graphqlRoute's context must be a function, as (c) => ({ userId: 1 }).");
  }
  const { webSocket, expiresAt } = options ?? {};
  if (webSocket !== undefined && typeof webSocket?.upgrade !== 'function') {
    throw new TypeError(
      "graphqlRoute's webSocket must be graphqlWs(upgradeWebSocket), from 'bilevel/ws'.",
    );
  }
  if (expiresAt !== undefined && typeof expiresAt !== 'function') {
    throw new TypeError("graphqlRoute's expiresAt must be a function, as (c, context) => date.");
  }
  checkOptionNames('graphqlRoute', options, [
    'context',
    'webSocket',
    'expiresAt',
    'limits',
    'persistedQueries',
    'allowList',
    'uploads',
    'formats',
    'console',
  ]);
  const uploads = limitsOf(options?.uploads);
  const limits = routeLimitsOf(options?.limits);
  const { maxBodyBytes, maxBatchSize, maxBatchBytes, writeTimeoutMs } = limits;
  const send = senderOf(writeTimeoutMs);
  const textOf = documentsOf(options?.persistedQueries, options?.allowList);
  const formats = formatsOf(service, options?.formats);
  const consoleOption = options?.console ?? (options?.allowList && false);
  const ownConsole = consoleOf(service, consoleOption, send, webSocket !== undefined);
  const endpoint = new Endpoint({
    service,
    limits,
    textOf,
    ownConsole,
    context: contextOf,
    expiresAt,
  });
  const { schema } = service as { schema?: GraphQLSchema };
  const defers = inspectorOf(service)?.defers ?? false;
  const reserved = schema?.getSubscriptionType?.() ? new ReservedStreams(endpoint) : undefined;

  // With a single handler for the path, Hono calls it directly and composes no chain.
  return new Hono<E>().all('/', async (c) => {
    const file = ownConsole?.file(c);
    if (file) return file;
    const { req } = c;
    const readOnly = req.method !== 'POST';
    const accept = req.header('accept');
    const contentType = readOnly ? undefined : req.header('content-type');
    const exchange = formats && exchangeOf(formats, contentType, accept);
    const type = exchange ?? negotiate(accept);
    try {
      if (webSocket && readOnly && isUpgrade(c)) return await webSocket.upgrade(c, endpoint);
      const token = reserved?.tokenOf(c);
      const managed = reserved?.manage(c, token);
      if (managed) return await managed;
      if (readOnly) admitRead(c);
      const Framing = exchange ? null : negotiateStream(accept);
      const format = defers && !exchange ? negotiateDefer(c, accept) : null;
      if (type === null && !Framing && !format) throw notAcceptable();
      let sent: RequestParameters | RequestParameters[];
      if (readOnly) {
        sent = fromUrl(req.url);
      } else {
        const encoding = req.header('content-encoding');
        const media = bodyType(contentType, encoding, !!uploads, formats);
        if (uploads && media.name === FORM_TYPE) {
          sent = await fromForm(req, uploads, maxBodyBytes).catch(refuseUnread(c));
        } else {
          const body = await readAtMost(req, maxBodyBytes).catch(refuseUnread(c));
          if (!body) throw tooLarge('maxBodyBytes', maxBodyBytes);
          sent = fromBody(body, media, req.url, maxBatchSize, exchange);
        }
      }
      const context = contextOf && (await contextOf(c, OVER_HTTP));
      if (reserved && token) return await reserved.start(c, token, sent, context);
      if (Framing && !Array.isArray(sent) && (!type || endpoint.isSubscription(sent))) {
        const asked = {
          parameters: sent,
          context,
          framing: new Framing(),
          json: negotiate(accept),
        };
        return await respondWithStream(endpoint, send, c, asked);
      }
      if (type === null && (!format || Array.isArray(sent))) throw notAcceptable();
      const includeTrace = req.header('apollo-federation-include-trace') === 'ftv1' || undefined;
      const signal = new DisconnectSignal(c);
      const executor = ownConsole?.executor(c) ?? service;
      // A batch has one time limit.
      const startedAt = Array.isArray(sent) ? performance.now() : undefined;
      const run = (
        parameters: RequestParameters,
        parts?: DeferredBody,
      ): JsonResponse | Promise<JsonResponse> => {
        const { operationName, variables } = parameters;
        const text = textOf(parameters);
        if (typeof text !== 'string') {
          // The same GET succeeds once the query is registered.
          c.header('cache-control', 'no-store');
          return refused(text);
        }
        if ((exchange || startedAt !== undefined) && endpoint.isSubscription(parameters)) {
          return refused(needsStream(exchange ? 'this format' : 'a batch'));
        }
        const query = exchange?.prepare(text, operationName) ?? text;
        const request = {
          query,
          operationName,
          variables,
          context,
          readOnly,
          signal,
          startedAt,
          includeTrace,
        };
        // urql accepts parts with every query.
        return executor.executeJson(
          parts && query.includes('defer') ? parts.receiving(request) : request,
        );
      };
      if (format && !Array.isArray(sent)) {
        const parts = new DeferredBody(c, format, endpoint);
        const answer = await parts.first(run(sent, parts), type === null);
        return answer instanceof Response ? answer : respond(send, c, type ?? JSON_TYPE, answer);
      }
      const answer = Array.isArray(sent) ? runBatch(sent, run, maxBatchBytes) : run(sent);
      return respond(send, c, type ?? JSON_TYPE, await answer);
    } catch (error) {
      return respondToError(send, c, type ?? JSON_TYPE, error);
    }
  });
}

function notAcceptable(): Refusal {
  return new Refusal(406, `Accept must allow ${GRAPHQL_RESPONSE_TYPE} or ${JSON_TYPE}.`);
}

function needsStream(place: string): Refusal {
  return new Refusal(
    400,
    `A subscription cannot be sent in ${place}. Send it alone as JSON, with Accept: text/event-stream or over a WebSocket.`,
  );
}

function admitRead(c: HonoContext): void {
  const { method } = c.req;
  if (method !== 'GET' && method !== 'HEAD') {
    c.header('allow', 'GET, POST');
    throw new Refusal(405, `The method ${method} is not supported. Use GET or POST.`);
  }
  c.header('vary', 'Accept', { append: true });
}

/** A client that leaves in the middle of its body is no fault of the server's. */
function refuseUnread(c: HonoContext): (error: unknown) => never {
  return (error) => {
    throw new DisconnectSignal(c).aborted ? new Refusal(400, 'The body ended early.') : error;
  };
}
