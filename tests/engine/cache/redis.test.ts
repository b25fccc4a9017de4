import { redisStore } from 'bilevel/redis';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { hasRedis, redisServer } from '../../support/redis.ts';
import { raw, rows, serve, setup } from './library.ts';

const BOOKS = '{ books @cached(ttl: 60) { title } }';
const soon = (check: () => unknown) => vi.waitFor(check, { timeout: 20_000, interval: 50 });

describe.skipIf(!hasRedis)('the Redis store', () => {
  const redis = redisServer();

  it('reads and writes many keys, under its prefix and with their TTL', async () => {
    const entries = Array.from({ length: 2500 }, (_, at) => ({
      key: `k${at}`,
      value: `通${at}`,
      ttl: 60,
    }));
    await redisStore(redis.io, { prefix: 'p:' }).set(entries);
    const keys = ['none', ...entries.map(({ key }) => key)];
    expect(await redisStore(redis.node, { prefix: 'p:' }).get(keys)).toEqual([
      null,
      ...entries.map(({ value }) => value),
    ]);
    expect(await redisStore(redis.io).get(['k1'])).toEqual([null]);
    expect(await redis.io.ttl('p:k1')).toBeGreaterThan(0);
  });

  describeEachDatabase('between instances', setup, (db) => {
    beforeEach(() => Promise.all([db.exec(rows), redis.io.flushall()]));
    const instances = (timeoutMs: number) =>
      [redis.io, redis.node].map((client) => serve(db, { store: redisStore(client), timeoutMs }));

    it('shares entries and invalidations', async () => {
      const [a, b] = instances(20_000);
      for (const [writer, reader] of [
        [a, b],
        [b, a],
      ]) {
        await writer.write(raw("update book set title = title || '!'"));
        expect(await reader.ask(BOOKS)).toBe(1);
        await Promise.all([redis.io.ping(), redis.node.ping()]);
        expect(await writer.ask(BOOKS)).toBe(0);
      }
      expect([...a.logged, ...b.logged]).toEqual([]);
    });

    if (db.kind !== 'pglite') return;

    it('invalidates in a Redis that is full and evicts nothing, and says that it is full', async () => {
      const [a, b] = instances(20_000);
      for (const [writer, reader] of [
        [a, b],
        [b, a],
      ]) {
        await soon(async () => expect(await reader.ask(BOOKS)).toBe(0));
        await redis.io.config('SET', 'maxmemory', '1');
        try {
          await writer.write(raw("update book set title = title || '!'"));
          expect(await reader.ask(BOOKS)).toBe(1);
          await soon(() => expect(reader.logged).toHaveLength(1));
        } finally {
          await redis.io.config('SET', 'maxmemory', '0');
        }
      }
      for (const { logged } of [a, b]) expect(logged).toEqual([expect.stringContaining('is full')]);
    });

    it('answers while Redis hangs, and serves nothing stale once it is back', async () => {
      const both = instances(100);
      for (const { ask } of both) await soon(async () => expect(await ask(BOOKS)).toBe(0));
      redis.signal('SIGSTOP');
      try {
        for (const { ask, write, logged } of both) {
          expect(await ask(BOOKS)).toBe(1);
          await write(raw("update book set title = title || '!'"));
          expect(logged.at(-1)).toContain('could not be invalidated');
        }
      } finally {
        redis.signal('SIGCONT');
      }
      for (const { ask, service } of both) {
        const { data } = await service.execute({ query: BOOKS });
        expect(data?.books).toContainEqual({ title: 'one!!' });
        await soon(async () => expect(await ask(BOOKS)).toBe(0));
      }
    });

    it('answers while Redis is down, says so once, and uses it again when it is up', async () => {
      const both = instances(100);
      await redis.stop();
      for (const { ask, logged } of both) {
        expect([await ask(BOOKS), await ask(BOOKS)]).toEqual([1, 1]);
        expect(logged).toEqual(["The cache's store failed. Requests go on without it."]);
      }
      redis.start();
      for (const { ask } of both) await soon(async () => expect(await ask(BOOKS)).toBe(0));
    });
  });
});
