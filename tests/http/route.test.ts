import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { serve } from '@hono/node-server';
import { type Context, Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import type {
  GraphQLRequest,
  JsonExecutor,
  JsonResponse,
} from '../../src/engine/request/request.ts';
import { type GraphQLRouteOptions, graphqlRoute } from '../../src/http/index.ts';
import { ClientError } from '../../src/types/client-error.ts';
import { JsonNumber } from '../../src/types/json/number.ts';

const json = 'application/json';
const graphql = 'application/graphql-response+json';

/** Answers with the request that it was given. */
function echo<Values>(outcome: JsonResponse['outcome'] = 'executed'): JsonExecutor<Values> {
  return {
    executeJson: async ({ signal: _, ...request }) => ({ outcome, body: JSON.stringify(request) }),
  };
}

function mount(options?: GraphQLRouteOptions<object>, outcome?: JsonResponse['outcome']) {
  return new Hono().route('/graphql', graphqlRoute(echo<object>(outcome), options));
}

const post = (body: RequestInit['body'], type = json, headers = {}): RequestInit => ({
  method: 'POST',
  body,
  headers: { 'content-type': type, ...headers },
});

const clean = { query: '{ a(b: "é + ü") }', operationName: 'A', variables: { c: [1.5, null] } };
const text = JSON.stringify(clean);
const variables = JSON.stringify(clean.variables);

describe('a well-formed request', () => {
  const rest = new URLSearchParams({ operationName: 'A', variables });

  it.each<[string, string, RequestInit]>([
    ['plain JSON', '', post(text)],
    ['a byte-order mark', '', post(`\uFEFF${text}`)],
    ['a UTF-16 byte-order mark', '', post(Buffer.from(`\uFEFF${text}`, 'utf16le'))],
    ['a quoted charset', '', post(text, 'Application/JSON; Charset="UTF-8"')],
    ['Latin-1', '', post(Buffer.from(text, 'latin1'), `${json};charset=iso-8859-1`)],
    ['variables as text', '', post(JSON.stringify({ ...clean, variables }))],
    ['extensions', '', post(JSON.stringify({ ...clean, extensions: { d: 1 } }))],
    ['a bare document', `?${rest}`, post(clean.query, 'application/graphql')],
    ['a GET', `?x=%&${rest}&${new URLSearchParams({ query: clean.query })}`, { method: 'GET' }],
  ])('means the same with %s', async (_, search, init) => {
    const response = await mount().request(`/graphql${search}`, init);
    expect(await response.json()).toEqual({ ...clean, readOnly: init.method === 'GET' });
  });

  it.each([null, '', 'null'])('has no variables with %j', async (variables) => {
    const body = JSON.stringify({ query: '{ a }', operationName: null, variables });
    const response = await mount().request('/graphql', post(body));
    expect(await response.json()).toEqual({ query: '{ a }', readOnly: false });
  });

  it.each([
    ['executed', 200, 200],
    ['invalid', 200, 400],
    ['readOnly', 405, 405],
    ['failed', 500, 500],
  ] as const)('that ends as %s gets %i, or %i in the newer type', async (outcome, ...statuses) => {
    for (const [index, accept] of [json, graphql].entries()) {
      const response = await mount({}, outcome).request('/graphql?query={a}', {
        headers: { accept },
      });
      expect(response.status).toBe(statuses[index]);
      expect(response.headers.get('content-type')).toBe(`${accept}; charset=utf-8`);
      expect(response.headers.get('vary')).toBe('Accept');
      expect(response.headers.get('allow')).toBe(outcome === 'readOnly' ? 'POST' : null);
    }
  });

  it('keeps every digit of a number in its variables', async () => {
    const executeJson = vi.fn(echo<object>().executeJson);
    const route = graphqlRoute<object>({ executeJson });
    const variables = '{"a": [9223372036854775807, 0.5]}';
    await route.request('/', post(`{"query": "{ a }", "variables": ${variables}}`));
    await route.request(`/?${new URLSearchParams({ query: '{ a }', variables })}`);
    const exact = { a: [new JsonNumber('9223372036854775807'), 0.5] };
    expect(executeJson.mock.calls.map(([request]) => request.variables)).toEqual([exact, exact]);
  });

  it("is served by Hono's Node server", async () => {
    const options = { hostname: '127.0.0.1', port: 0, overrideGlobalObjects: false };
    const server = serve({ fetch: mount().fetch, ...options });
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const { port } = server.address() as AddressInfo;
    const response = await fetch(`http://127.0.0.1:${port}/graphql`, post(text));
    expect(await response.json()).toMatchObject(clean);
  });

  it('keeps the headers of middleware, which may have read the body', async () => {
    const app = new Hono().use(async (c, next) => {
      c.header('x-operation', (await c.req.json()).operationName);
      await next();
    });
    const response = await app.route('/', mount()).request('/graphql', post(text));
    expect(response.headers.get('x-operation')).toBe('A');
    expect(await response.json()).toMatchObject(clean);
  });
});

describe('a malformed request', () => {
  it.each<[number, string, RequestInit | string]>([
    [400, 'The body is empty', post('')],
    [400, 'The body is not valid JSON', post('{"query": ')],
    [400, 'must be a JSON object, but is null', post('null')],
    [400, 'The batch is empty', post('[]')],
    [400, '"[1]" must be a JSON object, but is an array', post(`[${text}, []]`)],
    [400, 'At [1] in the batch: The request has no "query"', post(`[${text}, {}]`)],
    [400, '"documentId" must be a string', post('{"documentId": 1}')],
    [400, '"persistedQuery" must be', post('{"extensions": {"persistedQuery": {"version": 2}}}')],
    [400, 'has no "query"', post('{}')],
    [400, 'has no "query"', ''],
    [400, '"query" must be a string, but is a number', post('{"query": 1}')],
    [400, '"query" must be a string, but is a number', post('{"query": 12345678901234567891}')],
    [400, '"operationName" must be a string', post('{"query": "", "operationName": {}}')],
    [400, '"variables" must be a JSON object', post('{"query": "", "variables": []}')],
    [400, '"variables" must be a JSON object', '?query=a&variables=12345678901234567891'],
    [400, '"extensions" must be a JSON object', post('{"query": "", "extensions": false}')],
    [400, '"variables" is not valid JSON', '?query=a&variables={a}'],
    [400, 'not valid percent-encoded UTF-8', '?query=%E9'],
    [400, 'in the URL twice', '?query=a&query=b'],
    [400, 'The body is not valid utf-8', post(Buffer.from(text, 'latin1'))],
    [405, 'The method PUT', { ...post(text), method: 'PUT' }],
    [406, 'Accept must allow', post(text, json, { accept: 'text/html' })],
    [415, 'Content-Type is missing', { method: 'POST', body: Buffer.from(text) }],
    [415, 'text/plain is not supported', post(text, 'text/plain')],
    [415, 'The charset "runes"', post(text, `${json}; charset=runes`)],
    [415, 'Content-Encoding gzip', post(text, json, { 'content-encoding': 'gzip' })],
  ])('gets %i: %s', async (status, message, sent) => {
    const response = await (typeof sent === 'string'
      ? mount().request(`/graphql${sent}`)
      : mount().request('/graphql', sent));
    expect(response.status).toBe(status);
    expect(response.headers.get('allow')).toBe(status === 405 ? 'GET, POST' : null);
    expect(await response.json()).toEqual({
      errors: [
        { message: expect.stringContaining(message), extensions: { code: expect.any(String) } },
      ],
    });
  });
});

describe('the context', () => {
  const failing = (error: Error) => mount({ context: () => Promise.reject(error) });

  it('is made for each request, at once or later', async () => {
    const now = (c: Context) => ({ user: c.req.header('user') });
    for (const app of [mount({ context: now }), mount({ context: async (c) => now(c) })]) {
      for (const user of ['ann', 'bob']) {
        const response = await app.request('/graphql', post(text, json, { user }));
        expect(((await response.json()) as GraphQLRequest).context).toEqual({ user });
      }
    }
  });

  it.each([
    [new ClientError('No.', { code: 'UNAUTHENTICATED' }), 401, { code: 'UNAUTHENTICATED' }],
    [new ClientError('No.', { extensions: { a: 1 } }), 400, { code: 'BAD_USER_INPUT', a: 1 }],
    [new HTTPException(403, { message: 'No.' }), 403, { code: 'FORBIDDEN' }],
    [new HTTPException(429, { message: 'No.' }), 429, undefined],
  ])('may turn a request away with %o', async (error, status, extensions) => {
    const response = await failing(error).request('/graphql', post(text));
    expect(response.status).toBe(status);
    expect(await response.json()).toEqual({ errors: [{ message: 'No.', extensions }] });
  });

  it('may throw a response of its own', async () => {
    const res = new Response('Sign in', { headers: { 'www-authenticate': 'Bearer' } });
    const response = await failing(new HTTPException(401, { res })).request('/graphql', post(text));
    expect([response.status, response.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
  });

  it("leaves a fault to the app's onError", async () => {
    const fault = new Error('The session store is down');
    const app = failing(fault).onError((error, c) => c.json(error === fault, 503));
    const response = await app.request('/graphql', post(text));
    expect([response.status, await response.json()]).toEqual([503, true]);
  });

  it('must be a function, beside a service', () => {
    expect(() => graphqlRoute(echo<object>(), { context: {} as never })).toThrow(
      'must be a function',
    );
    expect(() => graphqlRoute({} as JsonExecutor<object>)).toThrow('needs a service');
  });
});

it.each(['a', 'é', '通', '😀'])('sends a long body of %s whole', async (letter) => {
  const body = JSON.stringify({
    data: { text: `${letter}${'x'.repeat(letter === 'é' ? 40 : 0)}`.repeat(140_000) },
  });
  const route = graphqlRoute<object>({ executeJson: async () => ({ outcome: 'executed', body }) });
  expect(await (await route.request('/?query={text}')).text()).toBe(body);
});
