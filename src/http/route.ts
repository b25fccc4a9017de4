import { type Env, Hono, type Context as HonoContext } from 'hono';
import type { JsonExecutor } from '../engine/request.ts';
import type { Format } from '../formats/format.ts';
import { consoleOf } from './console/console.ts';
import { Departure } from './departure.ts';
import { exchangeOf, formatsOf } from './formats.ts';
import { FORM_TYPE, GRAPHQL_RESPONSE_TYPE, JSON_TYPE, negotiate } from './media-type.ts';
import { bodyType, fromBody, fromUrl, type RequestParameters } from './parameters.ts';
import { Refusal } from './refusal.ts';
import { respond, respondToError } from './respond.ts';
import { limitsOf, type UploadLimits } from './upload-limits.ts';
import { fromForm } from './uploads.ts';

// biome-ignore lint/suspicious/noExplicitAny: Hono's own default, under which `c.get` takes any key.
type AnyEnv = any;

/** The options of `graphqlRoute`. */
export interface GraphQLRouteOptions<Context, E extends Env = AnyEnv> {
  /**
   * Gives the values that the high graph's `context` declares, once for each well-formed request.
   *
   * To turn a request away, throw an `HTTPException` or a `ClientError`: the code `UNAUTHENTICATED`
   * gives 401, `FORBIDDEN` 403, and any other 400. Other errors go to the app's `onError`.
   */
  readonly context?: (c: HonoContext<E>) => Context | Promise<Context>;
  /** Takes files for `t.upload` arguments, in multipart requests. It is off by default. */
  readonly uploads?: boolean | UploadLimits | undefined;
  /** Other languages for queries and results, from `bilevel/edn` and `bilevel/protobuf`. */
  readonly formats?: readonly Format[] | undefined;
  /**
   * Gives a browser GraphiQL, with each query's plan and the low graph. It is on by default, unless
   * `NODE_ENV` is `production`.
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
  const limits = limitsOf(options?.uploads);
  const formats = formatsOf(service, options?.formats);
  const ownConsole = consoleOf(service, options?.console);

  // With a single handler for the path, Hono calls it directly and composes no chain.
  return new Hono<E>().all('/', async (c) => {
    const file = ownConsole?.file(c);
    if (file) return file;
    const { req } = c;
    const exchange = formats && exchangeOf(formats, c);
    const type = exchange ?? negotiate(req.header('accept'));
    const readOnly = req.method !== 'POST';
    try {
      if (readOnly) admitRead(c);
      if (type === null) {
        throw new Refusal(406, `Accept must allow ${GRAPHQL_RESPONSE_TYPE} or ${JSON_TYPE}.`);
      }
      let parameters: RequestParameters;
      if (readOnly) {
        parameters = fromUrl(req.url);
      } else {
        const sent = bodyType(
          req.header('content-type'),
          req.header('content-encoding'),
          !!limits,
          formats,
        );
        parameters =
          limits && sent.name === FORM_TYPE
            ? await fromForm(req, limits).catch(refuseUnread(c))
            : fromBody(await req.arrayBuffer().catch(refuseUnread(c)), sent, req.url, exchange);
      }
      const { operationName, variables } = parameters;
      const query = exchange?.prepare(parameters.query, operationName) ?? parameters.query;
      const context = contextOf && (await contextOf(c));
      const signal = new Departure(c);
      const request = { query, operationName, variables, context, readOnly, signal };
      return respond(c, type, await (ownConsole?.executor(c) ?? service).executeJson(request));
    } catch (error) {
      return respondToError(c, type ?? JSON_TYPE, error);
    }
  });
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
    throw c.req.raw.signal.aborted ? new Refusal(400, 'The body ended early.') : error;
  };
}
