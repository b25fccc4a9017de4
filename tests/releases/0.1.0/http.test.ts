import { createHash } from 'node:crypto';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { serve } from '@hono/node-server';
import { ClientError, JsonNumber } from 'bilevel';
import { ednFormat, fromEdn, toEdn } from 'bilevel/edn';
import { drain, type GraphQLRouteOptions, graphqlRoute, healthRoutes } from 'bilevel/http';
import { fromProtobuf, protobufFormat, toProtobuf } from 'bilevel/protobuf';
import { fromGraphQL, q, toGraphQL } from 'bilevel/query';
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { expect, it, vi } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { type Context, openShop } from './program/service.ts';
import { stored } from './stored.ts';

const query = '{ reviewCount }';
const answer = { data: { reviewCount: 2 } };
const sha256Hash = createHash('sha256').update(query).digest('hex');
const coded = (code: string) => ({ errors: [{ extensions: { code } }] });

describeEachDatabase('0.1.0: the route', stored('program/schema.sql'), (db) => {
  let opened: ReturnType<typeof openShop> | undefined;
  const shop = () => (opened ??= openShop(db.client));

  function mount(options?: GraphQLRouteOptions<Context>) {
    const app = new Hono().route('/api', graphqlRoute(shop(), options));
    const send = async (search: Record<string, string>, init?: RequestInit) =>
      app.request(`/api?${new URLSearchParams(search)}`, init);
    const post = (type: string, body: RequestInit['body'], headers = {}) =>
      send({}, { method: 'POST', body, headers: { 'content-type': type, ...headers } });
    const json = (body: unknown, headers = {}) =>
      post('application/json', JSON.stringify(body), headers);
    return { send, post, json };
  }
  async function read(sent: Promise<Response>) {
    const response = await sent;
    return [response.status, await response.json()];
  }

  it('takes GET, HEAD, JSON, GraphQL text and batches', async () => {
    const { send, post, json } = mount();
    const request = {
      query: 'query A { signedIn } query B($tag: String!) { weight(book: 1, tag: $tag) }',
      operationName: 'B',
    };
    const weight = [200, { data: { weight: 5 } }];
    expect(await read(send({ ...request, variables: '{"tag":"sea"}' }))).toEqual(weight);
    expect(await read(json({ ...request, variables: { tag: 'sea' } }))).toEqual(weight);
    expect(await read(post('application/graphql', query))).toEqual([200, answer]);
    expect(await read(json([{ query }, { query }]))).toEqual([200, [answer, answer]]);
    expect((await send({ query }, { method: 'HEAD' })).status).toBe(200);
  });

  it('answers with the same statuses, types and codes', async () => {
    const { send, post, json } = mount();
    const accept = 'application/graphql-response+json';
    expect((await json({ query }, { accept })).headers.get('content-type')).toContain(accept);
    expect((await json({ query })).headers.get('content-type')).toContain('application/json');
    expect((await json({ query: '{ nothing }' })).status).toBe(200);
    expect((await json({ query: '{ nothing }' }, { accept })).status).toBe(400);
    expect((await send({ query: 'mutation { sell(id: 9, copies: 1) }' })).status).toBe(405);
    const refusals = [
      post('application/json', '{'),
      send({ query }, { method: 'PUT' }),
      json({ query }, { accept: 'image/png' }),
      post('text/plain', query),
    ];
    expect(await Promise.all(refusals.map(read))).toMatchObject([
      [400, coded('BAD_REQUEST')],
      [405, coded('METHOD_NOT_ALLOWED')],
      [406, coded('NOT_ACCEPTABLE')],
      [415, coded('UNSUPPORTED_MEDIA_TYPE')],
    ]);
  });

  it('gets the context from a function, which may turn a request away', async () => {
    const { json } = mount({
      async context(c) {
        const user = c.req.header('x-user') ?? '';
        if (user === 'teapot') throw new HTTPException(418);
        if (!Number(user)) throw new ClientError('No.', { code: user, cause: user });
        return { userId: Number(user) };
      },
    });
    const as = (user: string) => json({ query: '{ viewer { name } }' }, { 'x-user': user });
    expect(await read(as('2'))).toEqual([200, { data: { viewer: { name: 'Ben' } } }]);
    const refusals = await Promise.all(['UNAUTHENTICATED', 'FORBIDDEN', 'OTHER', 'teapot'].map(as));
    expect(refusals.map(({ status }) => status)).toEqual([401, 403, 400, 418]);
    expect(new ClientError('No.')).toMatchObject({ message: 'No.', code: 'BAD_USER_INPUT' });
  });

  it('bounds bodies and batches', async () => {
    const { json } = mount({ limits: { maxBodyBytes: 200, maxBatchSize: 2, maxBatchBytes: 1 } });
    const tooLarge = [413, coded('CONTENT_TOO_LARGE')];
    expect(await read(json({ query: query.padEnd(200) }))).toMatchObject(tooLarge);
    expect(await read(json([{ query }, { query }, { query }]))).toMatchObject(tooLarge);
    expect(await read(json([{ query }, { query }]))).toMatchObject([
      200,
      [answer, coded('LIMIT_EXCEEDED')],
    ]);
  });

  it('remembers persisted queries', async () => {
    const extensions = { persistedQuery: { version: 1, sha256Hash } };
    const { send, json } = mount({ persistedQueries: true });
    const body = async (sent: Promise<Response>) => (await sent).json();
    expect(await body(json({ extensions }))).toMatchObject(coded('PERSISTED_QUERY_NOT_FOUND'));
    expect(await body(json({ extensions, query: '{ signedIn }' }))).toMatchObject(
      coded('PERSISTED_QUERY_HASH_MISMATCH'),
    );
    expect(await body(json({ extensions, query }))).toEqual(answer);
    expect(await body(send({ documentId: `sha256:${sha256Hash}` }))).toEqual(answer);
    expect(await body(mount({ persistedQueries: false }).json({ extensions }))).toMatchObject(
      coded('PERSISTED_QUERY_NOT_SUPPORTED'),
    );
  });

  it('runs only what an allow-list has', async () => {
    const byId = mount({ allowList: { home: query } });
    expect(await read(byId.json({ documentId: 'home' }))).toEqual([200, answer]);
    const { json } = mount({ allowList: [query] });
    expect(await read(json({ query }))).toEqual([200, answer]);
    expect(await (await json({ query: '{ signedIn }' })).json()).toMatchObject(
      coded('PERSISTED_QUERY_NOT_IN_LIST'),
    );
  });

  it('takes uploads', async () => {
    function upload(uploads: GraphQLRouteOptions<Context>['uploads'], header: string) {
      const body = new FormData();
      const query = 'mutation ($files: [Upload!]!) { readFiles(files: $files) }';
      body.set('operations', JSON.stringify({ query, variables: { files: [null, null] } }));
      body.set('map', JSON.stringify({ a: ['variables.files.0'], b: ['variables.files.1'] }));
      body.set('a', new File(['one'], 'a.txt'));
      body.set('b', new File(['two'], 'b.txt'));
      const encoded = new Response(body);
      const type = encoded.headers.get('content-type') ?? '';
      return encoded
        .arrayBuffer()
        .then((bytes) => mount({ uploads }).post(type, bytes, { [header]: '1' }));
    }
    const header = 'GraphQL-Require-Preflight';
    const files = [200, { data: { readFiles: ['a.txt: one', 'b.txt: two'] } }];
    expect(await read(upload(true, header))).toEqual(files);
    expect(await read(upload({ maxFiles: 2 }, 'Apollo-Require-Preflight'))).toEqual(files);
    expect((await upload({ maxFiles: 1 }, header)).status).toBe(413);
    expect((await upload({ maxBytes: 10 }, header)).status).toBe(413);
    expect((await upload(false, header)).status).toBe(415);
  });

  it('serves the console only where it is on', async () => {
    const page = (console: boolean) =>
      mount({ console }).send({}, { headers: { accept: 'text/html' } });
    expect((await page(true)).headers.get('content-type')).toContain('text/html');
    expect((await page(false)).status).toBe(406);
  });

  it('reads and writes EDN', async () => {
    const { post } = mount({ formats: [ednFormat(), protobufFormat()] });
    const edn = `[{(:priced {:range {:from 9.00M} :bindings [:hard]}) [:title :price :binding]}
                  :review-count {:everything {:Author [:name]}}]`;
    const response = await post('application/edn', edn, { accept: 'application/edn' });
    expect(await response.text()).toBe(
      '{:data {:priced [{:title "Tides" :price 12.50M :binding :HARD}] :review-count 2 ' +
        ':everything [{:name "Ada"} {:name "Ben"} {} {}]}}',
    );
    expect(await read(post('application/edn', '[(sell {:id 9 :copies 1})]'))).toEqual([
      200,
      { data: { sell: true } },
    ]);
    const bytes = toProtobuf(q.query(['reviewCount']));
    expect(await read(post('application/x-protobuf', bytes))).toEqual([200, answer]);
  });

  it('builds queries, and exports them to each format', async () => {
    const built = q.query([
      q.field('weight', { args: { book: 1, tag: 'sea' } }),
      q.link('priced', { args: { bindings: [q.enum('HARD')] } }, ['title']),
      q.link('everything', [q.fragment('Author', ['name'])]),
    ]);
    expect(await shop().execute(built)).toEqual({
      data: {
        weight: 5,
        priced: [{ title: 'Tides' }],
        everything: [{ name: 'Ada' }, { name: 'Ben' }, {}, {}],
      },
    });
    expect(fromGraphQL(toGraphQL(built))).toEqual(built);
    expect(fromEdn(toEdn(built), shop().schema)).toEqual(built);
    expect(fromProtobuf(toProtobuf(built), shop().schema)).toEqual(built);

    const args = { input: { title: 'Fern', price: new JsonNumber('1.50') } };
    const write = q.mutation([
      q.link('createBook', { args, alias: 'made' }, [
        q.link('book', [q.field('price', { alias: 'cost' })]),
      ]),
    ]);
    expect(await shop().execute({ ...write, context: { userId: 1 } })).toEqual({
      data: { made: { book: { cost: '1.50' } } },
    });
  });
});

it('0.1.0: answers /health and /ready', async () => {
  const logger = { error: vi.fn() };
  const get = async (app: Hono, path: string) => {
    const response = await app.request(path);
    return [response.status, await response.json()];
  };
  const ok = [200, { status: 'ok' }];
  const unavailable = [503, { status: 'unavailable' }];
  const stuck = healthRoutes({ ready: () => new Promise(() => {}), timeoutMs: 1, logger });

  expect(await get(healthRoutes(), '/ready')).toMatchObject(ok);
  expect(await get(healthRoutes({ ready: () => false }), '/ready')).toMatchObject(unavailable);
  expect(await get(stuck, '/health')).toMatchObject(ok);
  expect(await get(stuck, '/ready')).toMatchObject(unavailable);
  expect(logger.error).toHaveBeenCalledOnce();
});

it.each([
  ['finishes', 20, 30_000, true],
  ['is cut off', 1000, 0, false],
])('0.1.0: drains a server whose request %s', async (_, delay, timeoutMs, isWhole) => {
  const fetch = () => new Promise((done) => setTimeout(done, delay, new Response('done')));
  const server = serve({ fetch, hostname: '127.0.0.1', port: 0, overrideGlobalObjects: false });
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const answered = globalThis.fetch(`http://127.0.0.1:${port}`).then(
    ({ ok }) => ok,
    () => false,
  );
  await once(server, 'request');
  expect([await drain(server, { timeoutMs }), await answered]).toEqual([isWhole, isWhole]);
});
