import { once } from 'node:events';
import type { Server, ServerResponse } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { serve } from '@hono/node-server';
import { createService, field, highGraph, lowGraph, source, t } from 'bilevel';
import { ednFormat } from 'bilevel/edn';
import { graphqlRoute } from 'bilevel/http';
import { protobufFormat } from 'bilevel/protobuf';
import { Hono } from 'hono';
import { etag } from 'hono/etag';
import { prettyJSON } from 'hono/pretty-json';
import { afterEach, beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { NO_NUMBERS, pinNumbers } from '../../src/formats/protobuf/numbers.ts';

const text = 'é'.repeat(250_000);
const items = Array.from({ length: 40 }, (_, id) => ({ id, text }));
const item = source('item', { id: t.int, text: t.string }, { key: 'id', list: () => items });
const high = highGraph(lowGraph({ tables: { item } }));
const Item = high.node('Item', 'item');
Item.fields((self) => ({ text: self.text }));
high.query((root) => ({
  items: field({ args: { n: t.int } }, ({ n }) => Item.from(root.item.take(n))),
}));
const service = createService(high, { limits: { timeoutMs: Infinity } });
const { numbers } = pinNumbers(service.schema, NO_NUMBERS);

/** 20 MB, which is more than the operating system buffers. */
const ALL = '{items(n:40){text}}';
const get = (path: string, accept = '*/*') =>
  `GET ${path} HTTP/1.1\r\nhost: a\r\naccept: ${accept}\r\n\r\n`;
const post = (body: string) =>
  `POST / HTTP/1.1\r\nhost: a\r\ncontent-type: application/json\r\ncontent-length: ${body.length}\r\n\r\n${body}`;

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] }));
afterEach(() => void vi.useRealTimers());

async function listen(writeTimeoutMs?: number) {
  const formats = [ednFormat(), protobufFormat({ numbers })];
  const route = graphqlRoute(service, { formats, limits: { writeTimeoutMs } });
  const app = new Hono().use('/etag', etag()).use('/pretty', prettyJSON());
  for (const path of ['/', '/etag', '/pretty']) app.route(path, route);
  const options = { hostname: '127.0.0.1', port: 0, overrideGlobalObjects: false };
  const server = serve({ fetch: app.fetch, ...options }) as Server;
  const responses: ServerResponse[] = [];
  server.on('request', (_, response) => responses.push(response));
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;

  /** Sends requests and reads nothing. Resolves once the server can write no more. */
  async function stall(requests: string) {
    const client = connect(port, '127.0.0.1').on('error', () => {});
    onTestFinished(() => void client.destroy());
    client.pause().write(requests);
    const [socket] = await once(server, 'connection');
    for (let still = 0, written = 0; still < 200; written = socket.bytesWritten) {
      await setImmediate();
      if (responses.length > 0 && !responses.at(-1)?.headersSent)
        await vi.advanceTimersByTimeAsync(0);
      still = socket.writableLength > 0 && socket.bytesWritten === written ? still + 1 : 0;
    }
    return { client, socket };
  }
  return { port, responses, stall };
}

it.each([
  ['JSON', get(`/?query=${ALL}`)],
  ['EDN', get(`/?query=${ALL}`, 'application/edn')],
  ['Protocol Buffers', get(`/?query=${ALL}`, 'application/x-protobuf')],
  ['a batch', post(JSON.stringify([{ query: ALL }]))],
  ['a body that middleware has read', get(`/etag?query=${ALL}`)],
  ['many smaller responses', get('/?query={items(n:1){text}}').repeat(40)],
])('closes the connection of a client that does not read %s', async (_, request) => {
  const { socket } = await (await listen()).stall(request);
  vi.advanceTimersByTime(29_000);
  expect(socket.destroyed).toBe(false);
  vi.advanceTimersByTime(1000);
  expect(socket.destroyed).toBe(true);
});

it('is not put off by a client that goes on sending', async () => {
  const { client, socket } = await (await listen(1000)).stall(get(`/?query=${ALL}`));
  vi.advanceTimersByTime(900);
  await new Promise((resolve) => client.write('\r\n', resolve));
  await setImmediate();
  vi.advanceTimersByTime(100);
  expect(socket.destroyed).toBe(true);
});

it('has no deadline with Infinity', async () => {
  const { socket } = await (await listen(Infinity)).stall(get(`/?query=${ALL}`));
  vi.advanceTimersByTime(2 ** 32);
  expect(socket.destroyed).toBe(false);
});

it('lets a steady reader take many times the deadline, and keep its connection', async () => {
  const { responses, stall } = await listen(1000);
  const { client, socket } = await stall(get(`/?query=${ALL}`));
  const response = responses[0] as ServerResponse;
  let elapsed = 0;
  response.on('drain', () => {
    vi.advanceTimersByTime(900);
    elapsed += 900;
  });
  client.resume();
  await once(response, 'close');
  vi.advanceTimersByTime(5000);
  expect([response.writableFinished, socket.destroyed]).toEqual([true, false]);
  expect(elapsed).toBeGreaterThan(5000);
});

it.each(['/?', '/etag?', '/pretty?pretty&'])('sends a long body whole at %s', async (path) => {
  vi.useRealTimers();
  const { port } = await listen();
  const response = await fetch(`http://127.0.0.1:${port}${path}query={items(n:5){text}}`);
  expect(await response.json()).toEqual({ data: { items: Array(5).fill({ text }) } });
});

it('fails the stream on a server that gives no connection', async () => {
  const response = await graphqlRoute(service).request(`/?query=${ALL}`);
  const reader = (response.body as ReadableStream).getReader();
  for (let chunk = 0; chunk < 3; chunk++) {
    await vi.advanceTimersByTimeAsync(29_000);
    expect((await reader.read()).value).toHaveLength(1024 * 1024);
  }
  await vi.advanceTimersByTimeAsync(30_000);
  await expect(reader.read()).rejects.toThrow('The client has stopped reading.');
});
