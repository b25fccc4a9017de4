import { createHash } from 'node:crypto';
import type { Context } from 'hono';
import { type Inspector, inspectorOf } from '../../engine/inspect/inspector.ts';
import type { ResultReport } from '../../engine/inspect/reports.ts';
import type { JsonExecutor, JsonResponse, JsonStream } from '../../engine/request/request.ts';
import { parseMediaType } from '../media-type.ts';
import type { Send } from '../send.ts';
import { isStream } from '../stream/operation.ts';
import { isUpgrade } from '../stream/upgrade.ts';
import { PARAMETER, sendAsset, sendPage } from './page.ts';
import { reasonsPolicy } from './reasons.ts';

/** A service that refuses this keeps its schema to itself, and so its graph too. */
const INTROSPECTION = '{ __schema { queryType { name } } }';

const HIDDEN = {
  message: 'The graph is shown only to those who may read the schema.',
  extensions: { code: 'INTROSPECTION_DISABLED' },
};

/** A GET with one of these is an operation, even from a browser. */
const OPERATION_PARAMETERS = ['query', 'documentId', 'extensions'];

/** The console of one route. */
export interface RouteConsole<Given> {
  /** The page or one of its assets, if that is what is asked for. They hold nothing of the graph. */
  file(c: Context): Response | Promise<Response> | undefined;
  /**
   * What answers a request: the service, or for the page's own a wrapper that adds a report. These
   * come through the route like any other, so its `context` turns the same clients away.
   */
  executor(c: Context): JsonExecutor<Given>;
}

/** Undefined if the console is off. */
export function consoleOf<Given>(
  service: JsonExecutor<Given>,
  option: boolean | undefined,
  send: Send,
  hasSocket: boolean,
): RouteConsole<Given> | undefined {
  if (option !== undefined && typeof option !== 'boolean') {
    throw new TypeError("graphqlRoute's console must be true or false.");
  }
  const isProduction = process.env.NODE_ENV === 'production';
  if (!(option ?? !isProduction)) return undefined;
  const inspector = inspectorOf(service);
  const showsReasons = reasonsPolicy(option === true);
  const grapher = inspector && withGraph(service, inspector);
  return {
    file(c) {
      // Bun knows a socket's address only until the upgrade, so the verdict is reached now.
      if (hasSocket && c.req.url.includes(`${PARAMETER}=plan`)) showsReasons(c);
      return file(c, send, hasSocket);
    },
    executor(c) {
      const { url, method } = c.req;
      if (!inspector || !grapher || !url.includes(`${PARAMETER}=`)) return service;
      if (method !== 'POST' && !(hasSocket && isUpgrade(c))) return service;
      const asked = new URL(url).searchParams.get(PARAMETER);
      if (asked === 'plan') return withPlan(service, inspector, showsReasons(c));
      return asked === 'graph' ? grapher : service;
    },
  };
}

function file(
  c: Context,
  send: Send,
  hasSocket: boolean,
): Response | Promise<Response> | undefined {
  const { url, method } = c.req;
  if (method !== 'GET' && method !== 'HEAD') return undefined;
  const accept = c.req.header('accept') ?? '';
  if (!accept.includes('text/html') && !url.includes(`${PARAMETER}=`)) return undefined;
  const search = new URL(url).searchParams;
  if (OPERATION_PARAMETERS.some((name) => search.has(name))) return undefined;
  const asked = search.get(PARAMETER);
  if (asked === 'script' || asked === 'style') return sendAsset(send, c, asked);
  const ranges = accept.split(',').map(parseMediaType);
  const isBrowser = ranges.some(({ name, quality }) => name === 'text/html' && quality > 0);
  return isBrowser ? sendPage(send, c, search, hasSocket) : undefined;
}

function withPlan<Given>(
  service: JsonExecutor<Given>,
  inspector: Inspector,
  showsReasons: boolean,
): JsonExecutor<Given> {
  return {
    async executeJson(request) {
      const { response, plan } = await inspector.trace(
        service as JsonExecutor<unknown>,
        request,
        showsReasons,
      );
      if (!plan || !(await mayIntrospect(service, request))) return response;
      return { ...response, body: `{"plan":${JSON.stringify(plan)},"response":${response.body}}` };
    },
    async subscribeJson(request) {
      if (!service.subscribeJson) return service.executeJson(request);
      if (!(await mayIntrospect(service, request))) return service.subscribeJson(request);
      const answer = await service.subscribeJson(inspector.traced(request));
      if (!isStream(answer)) return answer;
      return withReports(answer, (result) => inspector.reportResult(request, result, showsReasons));
    },
  };
}

function withReports(
  stream: JsonStream,
  reportOf: (result: JsonResponse) => ResultReport | undefined,
): JsonStream {
  return {
    async next() {
      const result = await stream.next();
      const report = !result.done && reportOf(result.value);
      if (!report) return result;
      const { body, outcome } = result.value;
      const wrapped = `{"report":${JSON.stringify(report)},"response":${body}}`;
      return { done: false, value: { body: wrapped, outcome } };
    },
    return: () => stream.return(),
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/** The page asks often, with the digest of the graph that it has, and is sent one only if that differs. */
function withGraph<Given>(service: JsonExecutor<Given>, inspector: Inspector): JsonExecutor<Given> {
  let text: string | undefined;
  let digest: string | undefined;
  return {
    async executeJson(request) {
      if (!(await mayIntrospect(service, request))) {
        return { body: JSON.stringify({ errors: [HIDDEN] }), outcome: 'invalid' };
      }
      text ??= JSON.stringify(inspector.graph());
      digest ??= createHash('sha256').update(text).digest('base64url');
      const graph = request.variables?.digest === digest ? '' : `,"graph":${text}`;
      return { body: `{"digest":"${digest}"${graph}}`, outcome: 'executed' };
    },
  };
}

async function mayIntrospect<Given>(
  service: JsonExecutor<Given>,
  { context }: { readonly context?: Given | undefined },
): Promise<boolean> {
  const { body } = await service.executeJson({ query: INTROSPECTION, context });
  return Boolean(JSON.parse(body).data?.__schema);
}
