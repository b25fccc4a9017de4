import { once } from 'node:events';
import { type AddressInfo, connect } from 'node:net';
import { serve } from '@hono/node-server';
import { drain, graphqlRoute, healthRoutes } from 'bilevel/http';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ring } from '../engine/limits/ring.ts';

/** A server whose source answers only when it is released. */
async function listen() {
  let release = () => {};
  const gate = new Promise<void>((resolve) => {
    release = resolve;
  });
  const outcomes: string[] = [];
  const { service, calls } = ring(
    { hooks: [() => ({ response: ({ outcome }) => void outcomes.push(outcome) })] },
    () => gate,
  );
  const options = { hostname: '127.0.0.1', port: 0, overrideGlobalObjects: false };
  const server = serve({ fetch: graphqlRoute(service).fetch, ...options });
  onTestFinished(() => {
    release();
    server.close();
  });
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/?query={people{name}}`;
  const client = new AbortController();
  const response = fetch(url, { signal: client.signal }).then(
    (own) => own.json(),
    () => 'cut off',
  );
  await vi.waitUntil(() => calls.length > 0, 30_000);
  return { server, url, client, response, release, outcomes };
}

it('cancels the request of a client that leaves', async () => {
  const { client, outcomes } = await listen();
  client.abort();
  await vi.waitUntil(() => outcomes.length > 0, 20_000);
  expect(outcomes).toEqual(['cancelled']);
});

it('drains: takes no more connections, and finishes what is in flight', async () => {
  const { server, url, response, release } = await listen();
  const drained = drain(server);
  await expect(fetch(url)).rejects.toThrow('fetch failed');
  release();
  expect(await response).toHaveProperty('data.people.length', 10);
  expect(await drained).toBe(true);
});

it('does not wait for a connection that has sent nothing', async () => {
  const { server, response, release } = await listen();
  const silent = connect((server.address() as AddressInfo).port, '127.0.0.1');
  await once(server, 'connection');
  const drained = drain(server, { timeoutMs: Infinity });
  await once(silent, 'close');
  release();
  expect(await response).toHaveProperty('data.people.length', 10);
  expect(await drained).toBe(true);
});

it('cuts off what outlasts the drain', async () => {
  const { server, response } = await listen();
  expect([await drain(server, { timeoutMs: 1 }), await response]).toEqual([false, 'cut off']);
});

it('is healthy while it is not ready, and tells only the log why', async () => {
  const logger = { error: vi.fn() };
  const ready = vi.fn<() => unknown>(() => Promise.reject(new Error('password')));
  const app = healthRoutes({ ready, logger, timeoutMs: 20 });
  const get = async (path: string) => {
    const response = await app.request(path);
    return [response.status, await response.json()];
  };
  const unavailable = [503, { status: 'unavailable' }];
  expect(await Promise.all([get('/ready'), get('/ready')])).toEqual([unavailable, unavailable]);
  expect(ready).toHaveBeenCalledOnce();
  expect(await get('/health')).toEqual([200, { status: 'ok' }]);
  for (const result of [new Promise(() => {}), false]) {
    ready.mockReturnValue(result);
    expect(await get('/ready')).toEqual(unavailable);
  }
  expect(logger.error).toHaveBeenCalledOnce();
  ready.mockReturnValue(undefined);
  expect(await get('/ready')).toEqual([200, { status: 'ok' }]);
});
