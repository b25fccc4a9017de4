import { createService } from 'bilevel';
import { redisFeed } from 'bilevel/redis';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { ROWS, SCHEMA, shop } from '../live/shop.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { hasRedis, redisServer } from '../support/redis.ts';

const soon = (check: () => unknown) => vi.waitFor(check, { timeout: 20_000, interval: 10 });
const high = shop();
const context = { userId: 1 };

it('says what is wrong with its arguments', () => {
  const client = { isReady: true, sendCommand: async () => {}, duplicate() {} };
  expect(() => redisFeed(undefined)).toThrow('redisFeed takes a client');
  expect(() => redisFeed({ ...client, options: { legacyMode: true } })).toThrow('legacyMode');
  expect(() => redisFeed({ ...client, duplicate: undefined })).toThrow('with duplicate()');
  expect(() => redisFeed(client, { chanel: 'a' })).toThrow('Did you mean');
  expect(() => redisFeed(client, { channel: '' })).toThrow('channel must be a name');
});

describe.skipIf(!hasRedis)('the Redis feed', () => {
  const redis = redisServer();
  const clients = () => [redis.io, redis.node];
  const connections = async () =>
    String(await redis.io.client('LIST'))
      .trim()
      .split('\n').length;
  const listeners = async () => (await redis.io.pubsub('NUMSUB', 'bilevel:live'))[1];
  beforeEach(() => soon(async () => expect(await connections()).toBe(2)));

  function listen(feed) {
    const own = { heard: [], logged: [] };
    const logger = { error: (message) => own.logged.push(message) };
    const stop = feed.listen((notice) => own.heard.push(notice), logger);
    onTestFinished(stop);
    return { ...own, stop };
  }

  describe.each(['io', 'node'])('with the client %s', (name) => {
    it('keeps channels apart', async () => {
      const feeds = ['a', 'b'].map((channel) => redisFeed(redis[name], { channel }));
      const [a, b] = feeds.map(listen);
      await soon(() => expect([a.heard, b.heard]).toEqual([[undefined], [undefined]]));
      await feeds[0].publish('通a');
      await feeds[1].publish('b');
      await soon(() => expect(a.heard).toEqual([undefined, '通a']));
      await soon(() => expect(b.heard).toEqual([undefined, 'b']));
    });

    it('leaves no connection, whenever it is stopped', async () => {
      const feed = redisFeed(redis[name]);
      const stopped = [];
      for (let turns = 0; turns < 30; turns++) {
        const own = listen(feed);
        for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
        own.stop();
        stopped.push({ ...own, before: [...own.heard] });
      }
      const last = listen(feed);
      await soon(() => expect(last.heard).toEqual([undefined]));
      await feed.publish('late');
      await soon(() => expect(last.heard).toEqual([undefined, 'late']));
      await soon(async () => expect(await connections()).toBe(3));
      for (const { heard, logged, before } of stopped)
        expect([heard, logged]).toEqual([before, []]);
    });

    it('gives up on a silent server, and listens again when it answers', async () => {
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
      onTestFinished(() => void vi.useRealTimers());
      const feed = redisFeed(redis[name]);
      const { heard, logged } = listen(feed);
      while (heard.length === 0) await redis.io.ping();
      redis.signal('SIGSTOP');
      try {
        const refused = expect(feed.publish('lost')).rejects.toThrow('did not answer');
        await vi.advanceTimersByTimeAsync(15_000);
        await refused;
        expect(logged).toEqual([expect.stringContaining('cannot hear from other instances')]);
      } finally {
        redis.signal('SIGCONT');
      }
      await soon(() => expect(heard.filter((own) => own === undefined)).toHaveLength(2));
      await vi.advanceTimersByTimeAsync(5000);
    });
  });

  describeEachDatabase('between instances', SCHEMA, (db) => {
    beforeEach(() => db.exec(ROWS));

    function instance(client) {
      const logged: string[] = [];
      const service = createService(high, {
        database: db.client,
        live: { feeds: [redisFeed(client)], pollMs: Infinity },
        logger: { error: (message) => logged.push(message) },
      });
      async function add(id: number) {
        const query = `mutation { addInvoice(input: { id: ${id}, customerId: 1, total: 1 }) { __typename } }`;
        expect((await service.execute({ query, context })).errors).toBeUndefined();
      }
      async function watch() {
        const query = 'subscription { invoiceCount }';
        const results = await service.subscribe({ query, context });
        onTestFinished(() => void results.return());
        const counts: number[] = [];
        void (async () => {
          for await (const { data } of results) counts.push(data.invoiceCount);
        })();
        const reaches = (count: number) => soon(() => expect(counts.at(-1)).toBe(count));
        await reaches(4);
        return reaches;
      }
      return { service, logged, add, watch };
    }

    it("follows each other's mutations and invalidations", async () => {
      const both = clients().map(instance);
      const reaches = await Promise.all(both.map((own) => own.watch()));
      await soon(async () => expect(await listeners()).toBe(2));
      let count = 4;
      for (const [at, writer] of both.entries()) {
        await writer.add(++count);
        await reaches[1 - at](count);
        await db.exec(`insert into invoice values (${++count}, 1, 1)`);
        await writer.service.invalidate(['invoice']);
        await reaches[1 - at](count);
      }
      expect(both.flatMap(({ logged }) => logged)).toEqual([]);
    });

    if (db.kind !== 'pglite') return;

    it('hears of an instance that only writes, which opens no connection', async () => {
      const [writer, reader] = clients().map(instance);
      const reaches = await reader.watch();
      await soon(async () => expect(await listeners()).toBe(1));
      for (const id of [5, 6]) {
        await writer.add(id);
        await reaches(id);
      }
      expect(await connections()).toBe(3);
    });

    it('misses nothing when Redis restarts, and says once that it is down', async () => {
      const readers = clients().map(instance);
      const reaches = await Promise.all(readers.map((own) => own.watch()));
      await soon(async () => expect(await listeners()).toBe(2));
      await redis.stop();
      await soon(() =>
        expect([redis.io.status, redis.node.isReady]).toEqual(['reconnecting', false]),
      );
      const refusals = clients().map((client) =>
        expect(redisFeed(client).publish('lost')).rejects.toThrow('Redis is not connected.'),
      );
      await Promise.all(refusals);
      // No notice tells of this row, so only a run at the new subscription can find it.
      await db.exec('insert into invoice values (5, 1, 1)');
      const attempts = vi.spyOn(redis.node, 'duplicate');
      await soon(() => expect(attempts.mock.calls.length).toBeGreaterThan(1));
      redis.start();
      for (const own of reaches) await own(5);
      await instance(redis.io).add(6);
      for (const own of reaches) await own(6);
      for (const { logged } of readers) {
        expect(logged).toEqual([expect.stringContaining('cannot hear from other instances')]);
      }
    });
  });
});
