import { connect } from 'node:net';
import { createService, highGraph, lowGraph } from 'bilevel';
import { ednFormat } from 'bilevel/edn';
import { graphqlRoute } from 'bilevel/http';
import { protobufFormat } from 'bilevel/protobuf';
import { Hono } from 'hono';
import { compress } from 'hono/compress';
import { etag } from 'hono/etag';
import { expect, it, onTestFinished } from 'vitest';
import { NO_NUMBERS, pinNumbers } from '../../../src/formats/protobuf/numbers.ts';
import { describeNotes, NOTE, noteOf, serveNotes, skippableClock, soon } from './notes.ts';

const EVENTS = 'text/event-stream';
const PARTS = 'multipart/mixed;subscriptionSpec="1.0", application/json';
const QUERY = '{ note(id: 1) { text } }';
const next = (result: object) => `event: next\ndata: ${JSON.stringify(result)}\n\n`;
const COMPLETE = 'event: complete\ndata:\n\n';

function ask(url: string, method: string, headers: object, body?: object) {
  const all = { authorization: 'ann', 'content-type': 'application/json', ...headers };
  return fetch(url, { method, headers: all, body: body && JSON.stringify(body) });
}

const searchOf = (query: string) => `?query=${encodeURIComponent(query)}`;
const get = (url: string, query: string, accept = EVENTS, method = 'GET') =>
  ask(url + searchOf(query), method, { accept });

/** Gives a function for all of a body that has come so far. */
function reading({ body }: Response) {
  let text = '';
  const sink = new WritableStream<string>({
    write(chunk) {
      text += chunk;
    },
  });
  body
    ?.pipeThrough(new TextDecoderStream())
    .pipeTo(sink)
    .catch(() => {});
  return () => text;
}

describeNotes('a streamed response', (db) => {
  it.each([
    [EVENTS, `:\n\n${next(noteOf('one'))}`, ':\n\n'],
    [
      PARTS,
      '\r\n--graphql\r\ncontent-type: application/json\r\n\r\n{"payload":{"data":{"note":{"text":"one"}}}}\r\n--graphql',
      '\r\ncontent-type: application/json\r\n\r\n{}\r\n--graphql',
    ],
  ])('passes compress and etag, with heartbeats, as %s', async (accept, first, heartbeat) => {
    const skip = skippableClock();
    const app = new Hono().use(compress({ contentTypeFilter: /./ }), etag());
    const response = await get((await serveNotes(db, { app })).url, NOTE, accept);
    expect(response.headers.get('x-accel-buffering')).toBe('no');
    const text = reading(response);
    await soon(text).toBe(first);
    skip(12_000);
    await soon(text).toBe(first + heartbeat);
  });

  it("keeps the boundary out of users' text", async () => {
    const { url, write } = await serveNotes(db);
    await write('---graphql--');
    const text = reading(await get(url, NOTE, PARTS));
    await soon(text).toContain('payload');
    expect(text().split('--graphql')).toHaveLength(3);
  });

  it('answers a query as JSON unless only a stream is accepted', async () => {
    const { url } = await serveNotes(db);
    const mixed = await get(url, QUERY, `application/json, ${EVENTS}, multipart/mixed`);
    expect(await mixed.json()).toEqual(noteOf('one'));
    expect(await (await get(url, QUERY)).text()).toBe(`:\n\n${next(noteOf('one'))}${COMPLETE}`);
    const invalid = await get(url, 'subscription { nope }');
    expect(invalid.status).toBe(200);
    expect(await invalid.text()).toMatch(/Cannot query field.*\n\nevent: complete/);
  });

  it('runs a mutation by POST only', async () => {
    const { url, bell } = await serveNotes(db);
    const query = 'mutation { wait }';
    expect((await get(url, query)).status).toBe(405);
    const response = ask(url, 'POST', { accept: EVENTS }, { query });
    await soon(() => bell.emit('go')).toBe(true);
    expect(await (await response).text()).toMatch(/data: {"data":{"wait".*\n\nevent: complete/);
  });

  it('leaves no subscription for HEAD, or for a response that middleware replaces', async () => {
    const app = new Hono().use(async (c, next) => {
      await next();
      if (c.req.method === 'GET') c.res = new Response('replaced');
    });
    const { url, counts } = await serveNotes(db, { app });
    const head = await get(url, NOTE, EVENTS, 'HEAD');
    expect(head.headers.get('content-type')).toContain(EVENTS);
    expect(counts.opened).toBe(0);
    expect(await (await get(url, NOTE)).text()).toBe('replaced');
    await soon(() => counts).toMatchObject({ opened: 1, open: 0 });
  });

  it("aborts an author's events that are still starting when the client leaves", async () => {
    const { url, bell, counts } = await serveNotes(db);
    const controller = new AbortController();
    const headers = { authorization: 'ann', accept: EVENTS };
    fetch(url + searchOf('subscription { stuck }'), { headers, signal: controller.signal }).catch(
      () => {},
    );
    await soon(() => bell.listenerCount('unstuck')).toBe(1);
    controller.abort();
    await soon(() => [bell.listenerCount('unstuck'), counts.open]).toEqual([0, 0]);
  });

  it('refuses credentials that have expired', async () => {
    const { url, counts } = await serveNotes(db, { expiresAt: () => new Date(0) });
    expect((await get(url, NOTE)).status).toBe(401);
    expect(counts.opened).toBe(0);
  });

  it('drops a client that never reads', async () => {
    const skip = skippableClock();
    const { port, write, counts } = await serveNotes(db);
    await write('x'.repeat(800_000));
    const aliases = Array.from({ length: 20 }, (_, at) => `a${at}: text`).join(' ');
    const search = searchOf(`subscription { note(id: 1) { ${aliases} } }`);
    const client = connect(port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => void client.destroy());
    client.pause();
    client.write(
      `GET /graphql${search} HTTP/1.1\r\nhost: a\r\naccept: ${EVENTS}\r\nauthorization: ann\r\n\r\n`,
    );
    await soon(() => counts).toMatchObject({ open: 1, results: 1 });
    await soon(() => {
      skip(31_000);
      return counts.open;
    }).toBe(0);
  });

  it("takes the next result only when the last is read, on a server that is not Node's", async () => {
    const { app, write, counts } = await serveNotes(db);
    const headers = { accept: EVENTS, authorization: 'ann' };
    const { body } = await app.request(`/graphql${searchOf(NOTE)}`, { headers });
    await soon(() => counts.results).toBe(1);
    for (const [at, text] of ['a', 'b', 'c'].entries()) {
      await write(text);
      await soon(() => counts.results).toBe(at + 2);
    }
    const reader = (body as ReadableStream).getReader();
    const read = async () => Buffer.from((await reader.read()).value).toString();
    const texts = [await read(), await read(), await read()];
    expect(texts).toEqual([':\n\n', next(noteOf('one')), next(noteOf('c'))]);
    await reader.cancel();
    expect(counts.open).toBe(0);
  });

  it('refuses a subscription in a batch, and in another format', async () => {
    const { numbers } = pinNumbers((await serveNotes(db)).service.schema, NO_NUMBERS);
    const formats = [ednFormat(), protobufFormat({ numbers })];
    const { url, counts } = await serveNotes(db, { formats });
    const batch = await ask(url, 'POST', {}, [{ query: NOTE }, { query: QUERY }]);
    expect(await batch.json()).toMatchObject([
      { errors: [{ message: expect.stringContaining('cannot be sent in a batch') }] },
      noteOf('one'),
    ]);
    for (const { mediaType } of formats) {
      const response = await get(url, NOTE, mediaType);
      expect(response.status).toBe(400);
      expect(await response.text()).toContain('cannot be sent in this format');
    }
    expect(counts.opened).toBe(0);
  });
});

describeNotes('a reserved stream', (db) => {
  const reserve = async (url: string) => (await ask(url, 'PUT', {})).text();
  const open = (url: string, token: string) =>
    ask(`${url}?token=${token}`, 'GET', { accept: EVENTS });
  const withToken = (token: string) => ({ 'x-graphql-event-stream-token': token });
  const start = async (url: string, token: string, operationId?: string, query = NOTE) =>
    (await ask(url, 'POST', withToken(token), { query, extensions: { operationId } })).status;

  it('carries operations up to its limit, and stops one by DELETE', async () => {
    const { url, counts } = await serveNotes(db, { limits: { maxSubscriptions: 1 } });
    const token = await reserve(url);
    expect(await start(url, token, 'early')).toBe(409);
    const text = reading(await open(url, token));
    expect((await open(url, token)).status).toBe(409);
    expect(await start(url, token)).toBe(400);
    expect(await start(url, token, 'a')).toBe(202);
    await soon(text).toContain(next({ id: 'a', payload: noteOf('one') }));
    expect(await start(url, token, 'a')).toBe(409);
    expect(await start(url, token, 'b')).toBe(202);
    await soon(text).toMatch(/"id":"b".*maxSubscriptions.*\n\nevent: complete\ndata: {"id":"b"}/);
    expect(counts.open).toBe(1);
    expect((await ask(`${url}?operationId=a`, 'DELETE', withToken(token))).status).toBe(200);
    expect(counts.open).toBe(0);
    expect(await start(url, token, 'a', QUERY)).toBe(202);
    await soon(text).toContain('event: complete\ndata: {"id":"a"}');
  });

  it('ends when the credentials of one of its operations do', async () => {
    const signOut = new AbortController();
    const { url, counts } = await serveNotes(db, {
      expiresAt: (c) => (c.req.method === 'POST' ? signOut.signal : undefined),
    });
    const token = await reserve(url);
    const body = (await open(url, token)).text();
    await start(url, token, 'a');
    await soon(() => counts.open).toBe(1);
    signOut.abort();
    await expect(body).rejects.toThrow('terminated');
    expect(counts.open).toBe(0);
  });

  it('is reserved only for a client that is signed in, and not for long', async () => {
    const skip = skippableClock();
    const { url } = await serveNotes(db);
    expect((await ask(url, 'PUT', { authorization: '' })).status).toBe(401);
    const token = await reserve(url);
    skip(31_000);
    expect((await open(url, token)).status).toBe(404);
    expect(await start(url, 'unknown', 'a')).toBe(404);
  });

  it('forgets the oldest of too many reservations', async () => {
    const { app, url } = await serveNotes(db);
    const [oldest, second] = [await reserve(url), await reserve(url)];
    const put = new Request(url, { method: 'PUT', headers: { authorization: 'ann' } });
    for (let count = 2; count <= 10_000; count++) await app.fetch(put);
    expect(await start(url, oldest, 'a')).toBe(404);
    expect(await start(url, second, 'a')).toBe(409);
  });

  it("is not sent the result of another user's link", async () => {
    const { url, counts } = await serveNotes(db);
    const token = await (await ask(url, 'PUT', { authorization: 'bob' })).text();
    const opened = await ask(`${url}?token=${token}`, 'GET', {
      authorization: 'bob',
      accept: EVENTS,
    });
    const text = reading(opened);
    const link = `${url}${searchOf(QUERY)}&token=${token}&extensions={"operationId":"1"}`;
    expect(await (await ask(link, 'GET', { accept: '*/*' })).json()).toEqual(noteOf('one'));
    expect([opened.status, counts.results, text()]).toEqual([200, 1, ':\n\n']);
  });

  it("leaves an application's own token in the URL alone", async () => {
    const { url } = await serveNotes(db);
    const response = await ask(`${url}?token=mine`, 'POST', {}, { query: QUERY });
    expect(await response.json()).toEqual(noteOf('one'));
  });

  it('is not offered by a schema with no subscriptions', async () => {
    const high = highGraph(lowGraph({ tables: {} }));
    high.query(() => ({ one: 1 }));
    const route = graphqlRoute(createService(high));
    for (const method of ['PUT', 'DELETE']) {
      expect((await route.request('/', { method })).status).toBe(405);
    }
  });
});
