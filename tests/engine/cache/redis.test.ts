import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { redisStore } from 'bilevel/redis';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { afterAll, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { raw, rows, serve, setup } from './library.ts';

const hasRedis = spawnSync('redis-server', ['--version']).status === 0;
if (!hasRedis)
  console.warn('Skipping the tests of the Redis store: redis-server is not on the PATH.');

const BOOKS = '{ books @cached(ttl: 60) { title } }';
const soon = (check: () => unknown) => vi.waitFor(check, { timeout: 20_000, interval: 50 });

describe.skipIf(!hasRedis)('the Redis store', () => {
  const host = '127.0.0.1';
  let port: number;
  let server: ChildProcess;
  let io: Redis;
  let node: ReturnType<typeof createClient>;

  function start() {
    const args = ['--bind', host, '--port', `${port}`, '--save', '', '--dir', tmpdir()];
    server = spawn('redis-server', args, { stdio: 'ignore' });
  }
  async function stop() {
    if (server.kill('SIGKILL')) await once(server, 'exit');
  }

  beforeAll(async () => {
    const probe = createServer().listen(0, host);
    await once(probe, 'listening');
    port = (probe.address() as AddressInfo).port;
    await once(probe.close(), 'close');
    start();
    io = new Redis({ host, port, retryStrategy: () => 50, maxRetriesPerRequest: null }).on(
      'error',
      () => {},
    );
    node = createClient({ socket: { host, port, reconnectStrategy: () => 50 } });
    await Promise.all([node.on('error', () => {}).connect(), io.ping()]);
  });
  afterAll(async () => {
    io.disconnect();
    node.destroy();
    await stop();
  });

  it('reads and writes many keys, under its prefix and with their TTL', async () => {
    const entries = Array.from({ length: 2500 }, (_, at) => ({
      key: `k${at}`,
      value: `通${at}`,
      ttl: 60,
    }));
    await redisStore(io, { prefix: 'p:' }).set(entries);
    const keys = ['none', ...entries.map(({ key }) => key)];
    expect(await redisStore(node, { prefix: 'p:' }).get(keys)).toEqual([
      null,
      ...entries.map(({ value }) => value),
    ]);
    expect(await redisStore(io).get(['k1'])).toEqual([null]);
    expect(await io.ttl('p:k1')).toBeGreaterThan(0);
  });

  describeEachDatabase('between instances', setup, (db) => {
    beforeEach(() => Promise.all([db.exec(rows), io.flushall()]));
    const instances = (timeoutMs: number) =>
      [io, node].map((client) => serve(db, { store: redisStore(client), timeoutMs }));

    it('shares entries and invalidations', async () => {
      const [a, b] = instances(20_000);
      for (const [writer, reader] of [
        [a, b],
        [b, a],
      ]) {
        await writer.write(raw("update book set title = title || '!'"));
        expect(await reader.ask(BOOKS)).toBe(1);
        await Promise.all([io.ping(), node.ping()]);
        expect(await writer.ask(BOOKS)).toBe(0);
      }
      expect([...a.logged, ...b.logged]).toEqual([]);
    });

    if (db.kind !== 'pglite') return;

    it('invalidates in a Redis that is full and evicts nothing', async () => {
      const [a, b] = instances(20_000);
      for (const [writer, reader] of [
        [a, b],
        [b, a],
      ]) {
        await soon(async () => expect(await reader.ask(BOOKS)).toBe(0));
        await io.config('SET', 'maxmemory', '1');
        try {
          await writer.write(raw("update book set title = title || '!'"));
          expect(await reader.ask(BOOKS)).toBe(1);
        } finally {
          await io.config('SET', 'maxmemory', '0');
        }
      }
      expect([...a.logged, ...b.logged]).toEqual([]);
    });

    it('answers while Redis hangs, and serves nothing stale once it is back', async () => {
      const both = instances(100);
      for (const { ask } of both) await soon(async () => expect(await ask(BOOKS)).toBe(0));
      server.kill('SIGSTOP');
      try {
        for (const { ask, write, logged } of both) {
          expect(await ask(BOOKS)).toBe(1);
          await write(raw("update book set title = title || '!'"));
          expect(logged.at(-1)).toContain('could not be invalidated');
        }
      } finally {
        server.kill('SIGCONT');
      }
      for (const { ask, service } of both) {
        const { data } = await service.execute({ query: BOOKS });
        expect(data?.books).toContainEqual({ title: 'one!!' });
        await soon(async () => expect(await ask(BOOKS)).toBe(0));
      }
    });

    it('answers while Redis is down, says so once, and uses it again when it is up', async () => {
      const both = instances(100);
      await stop();
      for (const { ask, logged } of both) {
        expect([await ask(BOOKS), await ask(BOOKS)]).toEqual([1, 1]);
        expect(logged).toEqual(["The cache's store failed. Requests go on without it."]);
      }
      start();
      for (const { ask } of both) await soon(async () => expect(await ask(BOOKS)).toBe(0));
    });
  });
});
