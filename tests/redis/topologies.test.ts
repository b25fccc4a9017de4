import { createService } from 'bilevel';
import { redisFeed, redisStore } from 'bilevel/redis';
import { Cluster, Redis } from 'ioredis';
import { createClient, createClientPool, createCluster, createSentinel, defineScript } from 'redis';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { raw, rows, serve, setup } from '../engine/cache/library.ts';
import { ROWS, SCHEMA, shop } from '../live/shop.ts';
import { describePGlite } from '../support/databases.ts';
import { catchUp, hasRedisGroups, holdBack, redisGroups, soon } from '../support/redis-groups.ts';

const BOOKS = '{ books @cached(ttl: 60) { title } }';
const EDIT = raw("update book set title = title || '!'");

const address = ({ host, port }) => ({ host, port });
const entriesOf = (count: number, value: string) =>
  Array.from({ length: count }, (_, at) => ({ key: `k${at}`, value: `${value}${at}`, ttl: 60 }));
const [keysOf, valuesOf] = ['key', 'value'].map((name) => (all) => all.map((own) => own[name]));

describe.skipIf(!hasRedisGroups)('Redis', () => {
  const groups = redisGroups();
  let [plain, shard, cluster, watched] = [];
  beforeAll(async () => {
    [
      plain,
      {
        masters: [shard],
      },
      cluster,
      watched,
    ] = await Promise.all([
      groups.server(),
      groups.cluster(1),
      groups.cluster(3, 2),
      groups.sentinels(),
    ]);
  });
  afterAll(groups.stop);

  async function node(client) {
    await client.on('error', () => {}).connect();
    onTestFinished(() => (client.destroy ? client.destroy() : client.disconnect()));
    return client;
  }
  async function io(client) {
    await client.on('error', () => {}).ping();
    onTestFinished(() => client.disconnect());
    return client;
  }

  const seeds = () => cluster.masters.slice(1).map(address);
  const sentinels = () => watched.watchers.map(address);
  const BYTES = { commandOptions: { typeMapping: { ['$'.charCodeAt(0)]: Buffer } } };
  const CACHING = { RESP: 3, clientSideCache: { ttl: 0 } };

  const redisCluster = (more = {}) =>
    node(createCluster({ rootNodes: seeds().map((socket) => ({ socket })), ...more }));
  const redisSentinel = (more = {}) =>
    node(createSentinel({ name: 'main', sentinelRootNodes: sentinels(), ...more }));
  const ioCluster = (more = {}) => io(new Cluster(seeds(), more));
  const ioSentinel = (more = {}) =>
    io(new Redis({ name: 'main', sentinels: sentinels(), ...more }));

  const clients = {
    'createClient with RESP2': () => node(createClient({ socket: address(plain), RESP: 2 })),
    'createClient with bytes and a cache': () =>
      node(createClient({ socket: address(plain), ...BYTES, ...CACHING })),
    'createClient with a script named release': () => {
      const release = defineScript({ NUMBER_OF_KEYS: 0, SCRIPT: 'return 1', parseCommand() {} });
      return node(createClient({ socket: address(plain), scripts: { release } }));
    },
    'createClient of one shard': () => node(createClient({ socket: address(shard) })),
    createClientPool: () => node(createClientPool({ socket: address(plain) })),
    'createClientPool of one shard, with bytes': () =>
      node(createClientPool({ socket: address(shard), ...BYTES })),
    createSentinel: redisSentinel,
    'createSentinel with replicas, bytes and a cache': () =>
      redisSentinel({ replicaPoolSize: 1, ...BYTES, ...CACHING }),
    createCluster: redisCluster,
    'createCluster with replicas, bytes and a cache': () =>
      redisCluster({ useReplicas: true, minimizeConnections: true, ...BYTES, ...CACHING }),
    'ioredis of one shard': () => io(new Redis(address(shard))),
    'ioredis with a prefix and pipelining': () =>
      io(new Redis({ ...address(plain), keyPrefix: 'app:', enableAutoPipelining: true })),
    'ioredis with sentinels': ioSentinel,
    'ioredis Cluster': ioCluster,
    'ioredis Cluster with replicas, a prefix and pipelining': () =>
      ioCluster({ scaleReads: 'slave', keyPrefix: 'app:', enableAutoPipelining: true }),
  };
  const each = it.each(Object.keys(clients));
  const eachKind = it.each([
    ...['createClientPool', 'createSentinel', 'createCluster', 'createClient of one shard'],
    ...['ioredis with sentinels', 'ioredis Cluster', 'ioredis of one shard'],
  ]);
  const twoOf = (name) => Promise.all([clients[name](), clients[name]()]);

  function listen(client, channel) {
    const own = { heard: [], logged: [] };
    const logger = { error: (message) => own.logged.push(message) };
    const stop = redisFeed(client, { channel }).listen((text) => own.heard.push(text), logger);
    onTestFinished(stop);
    return { ...own, stop };
  }

  const connections = async () => {
    const all = [plain, shard, ...cluster.masters, watched.master, ...watched.watchers];
    const lists = await Promise.all(all.map(({ admin }) => admin.client('LIST')));
    return lists
      .join('')
      .split('\n')
      .filter((line) => / (sub|psub)=[1-9]/.test(line) && !/name=sentinel-/.test(line)).length;
  };

  each('reads at once what another client wrote, with %s', async (name) => {
    const [writer, reader] = (await twoOf(name)).map((own) => redisStore(own, { prefix: name }));
    for (const entries of [entriesOf(300, '通'), entriesOf(300, 'new')]) {
      await writer.set(entries);
      expect(await reader.get(['none', ...keysOf(entries)])).toEqual([null, ...valuesOf(entries)]);
    }
  });

  each('hears each notice once, and then leaves no subscriber, with %s', async (name) => {
    await soon(async () => expect(await connections()).toBe(0));
    const [writer, reader] = await twoOf(name);
    const before = await connections();
    listen(reader, name).stop();
    const { heard, logged, stop } = listen(reader, name);
    await soon(() => expect(heard).toEqual([undefined]));
    for (const notice of ['通', 'b']) {
      await redisFeed(writer, { channel: name }).publish(notice);
      await soon(() => expect(heard).toContain(notice));
    }
    expect(heard).toEqual([undefined, '通', 'b']);
    expect(await connections()).toBeGreaterThan(before);
    stop();
    await soon(async () => expect(await connections()).toBe(before));
    expect(logged).toEqual([]);
  });

  it('spreads its keys over the masters', async () => {
    await redisStore(await redisCluster(), { prefix: 'spread:' }).set(entriesOf(300, 'v'));
    for (const { admin } of cluster.masters)
      expect((await admin.keys('spread:*')).length).toBeGreaterThan(60);
  });

  it('takes one connection of a pool for each call', async () => {
    const pool = await clients.createClientPool();
    await redisStore(pool).set(entriesOf(300, 'v'));
    expect(pool.totalClients).toBe(1);
  });

  it("is under the keyPrefix of ioredis, and not under that of redis's", async () => {
    const keyPrefix = 'own:';
    const viaIo = await io(new Redis({ ...address(plain), keyPrefix }));
    const viaNode = await node(createClient({ socket: address(plain), keyPrefix }));
    await redisStore(viaIo, { prefix: 'io:' }).set(entriesOf(1, 'v'));
    await redisStore(viaNode, { prefix: 'node:' }).set(entriesOf(1, 'v'));
    expect(await plain.admin.mget('own:io:k0', 'node:k0')).toEqual(['v0', 'v0']);
  });

  it('says why a client cannot work', async () => {
    await expect(redisStore(createClient().legacy()).get(['a'])).rejects.toThrow(
      'nor what legacy() gives',
    );
    const ofReplica = await ioSentinel({ role: 'slave' });
    await expect(redisStore(ofReplica).get(['a'])).rejects.toThrow('needs a client of the master');
    await expect(redisFeed(ofReplica).publish('a')).rejects.toThrow('cannot publish on a replica');
    const ofOneNode = await io(new Redis(address(cluster.masters[0])));
    await expect(redisStore(ofOneNode).get(keysOf(entriesOf(30, '')))).rejects.toThrow(
      'Give redisStore a client of the cluster',
    );
  });

  it('reads nothing from a replica that lags', async () => {
    const names = Object.keys(clients).filter((name) => name.includes('replicas'));
    const stores = await Promise.all(
      names.map(async (prefix) => redisStore(await clients[prefix](), { prefix })),
    );
    const pairs = [
      [cluster.replicas[0], cluster.masters[0]],
      [watched.replica, watched.master],
    ];
    for (const [replica, master] of pairs) await holdBack(replica, master);
    const entries = entriesOf(60, 'fresh');
    try {
      for (const store of stores) {
        await store.set(entries);
        expect(await store.get(keysOf(entries))).toEqual(valuesOf(entries));
      }
    } finally {
      await Promise.all(pairs.map(([replica]) => catchUp(replica)));
    }
  });

  it('follows a slot while it moves, and after', async () => {
    const prefix = '{moving}';
    const both = [await redisCluster(), await ioCluster()];
    const stores = both.map((own) => redisStore(own, { prefix }));
    const slot = await cluster.masters[0].admin.cluster('KEYSLOT', prefix);
    const entries = entriesOf(4, 'old');
    await stores[0].set(entries);
    const counts = await Promise.all(
      cluster.masters.map(({ admin }) => admin.cluster('COUNTKEYSINSLOT', slot)),
    );
    const from = cluster.masters[counts.indexOf(4)];
    const to = cluster.masters.findLast((own) => own !== from);
    const [fromId, toId] = await Promise.all([from, to].map(({ admin }) => admin.cluster('MYID')));
    const move = (keys) =>
      from.admin.migrate(
        to.host,
        to.port,
        '',
        0,
        20_000,
        'KEYS',
        ...keys.map((key) => prefix + key),
      );
    async function expectRight(stage) {
      for (const [at, writer] of stores.entries()) {
        const own = entriesOf(4, stage + at);
        await writer.set(own);
        expect(await stores[1 - at].get(keysOf(own))).toEqual(valuesOf(own));
      }
    }
    await to.admin.cluster('SETSLOT', slot, 'IMPORTING', fromId);
    await from.admin.cluster('SETSLOT', slot, 'MIGRATING', toId);
    await move(['k0', 'k1']);
    await expectRight('half');
    await move(['k2', 'k3']);
    for (const { admin } of [to, ...cluster.masters])
      await admin.cluster('SETSLOT', slot, 'NODE', toId);
    await expectRight('moved');
    expect(await to.admin.cluster('COUNTKEYSINSLOT', slot)).toBe(4);
  });

  it("leaves a cluster's master that hangs with its connections open", async () => {
    // The tag puts all keys on the second master.
    const both = [await redisCluster(), await ioCluster()];
    const stores = both.map((own, at) => redisStore(own, { prefix: `{c}${at}` }));
    const entries = entriesOf(2, 'new');
    for (const store of stores) await store.set(entriesOf(2, 'old'));
    const [old, heir] = [cluster.masters[1], cluster.replicas[1]];
    expect(await old.admin.keys('{c}*')).toHaveLength(4);
    onTestFinished(old.stop);
    old.freeze();
    await heir.admin.cluster('FAILOVER', 'TAKEOVER');
    cluster.masters[1] = heir;
    await soon(async () => {
      // As a service does, it tries again without waiting for an answer.
      for (const store of stores) store.set(entries).catch(() => {});
      const written = await heir.admin.mget('{c}0k0', '{c}1k0');
      expect(written).toEqual(['new0', 'new0']);
    });
    for (const store of stores)
      await soon(async () => expect(await store.get(keysOf(entries))).toEqual(valuesOf(entries)));
    for (const own of both) expect(await own.get('{b}none')).toBeNull();
  });

  describePGlite('live queries', SCHEMA, (db) => {
    const high = shop();
    const context = { userId: 1 };

    eachKind("follow another instance's mutation, with %s", async (name) => {
      await db.exec(ROWS);
      const [writer, reader] = (await twoOf(name)).map((client) =>
        createService(high, {
          database: db.client,
          live: { feeds: [redisFeed(client, { channel: name })], pollMs: Infinity },
          // The test may close a client before its last notice is acknowledged.
          logger: { error() {} },
        }),
      );
      const results = await reader.subscribe({ query: 'subscription { invoiceCount }', context });
      onTestFinished(() => void results.return());
      expect((await results.next()).value.data.invoiceCount).toBe(4);
      // The start of listening may account for one run.
      for (const id of [5, 6]) {
        const query = `mutation { addInvoice(input: { id: ${id}, customerId: 1, total: 1 }) { __typename } }`;
        await writer.execute({ query, context });
        expect((await results.next()).value.data.invoiceCount).toBe(id);
      }
    });
  });

  describePGlite('a cache', setup, (db) => {
    const instance = (client, prefix, timeoutMs = 20_000) =>
      serve(db, { store: redisStore(client, { prefix }), timeoutMs });
    const hits = ({ ask }) => soon(async () => expect(await ask(BOOKS)).toBe(0));

    eachKind('shares entries and invalidations, with %s', async (name) => {
      await db.exec(rows);
      const [a, b] = (await twoOf(name)).map((client) => instance(client, `cache ${name}`));
      expect(await a.ask(BOOKS)).toBe(1);
      await hits(a);
      expect(await b.ask(BOOKS)).toBe(0);
      await a.write(EDIT);
      expect(await b.ask(BOOKS)).toBe(1);
      expect([...a.logged, ...b.logged]).toEqual([]);
    });

    /**
     * For each package, an instance that only writes and one that only reads. Once it has returned, the
     * replica has the readers' entries, and none of the invalidations that outdate them.
     */
    async function loseInvalidations(opens, prefix, { master, replica }) {
      const pairs = [];
      for (const [at, open] of opens.entries()) {
        const [writing, reading] = await Promise.all([open(), open()]);
        const [writer, reader] = [writing, reading].map((own) => instance(own, prefix + at, 1000));
        await hits(reader);
        const feed = redisFeed(writing, { channel: prefix + at });
        const { heard } = listen(reading, prefix + at);
        await soon(() => expect(heard).toContain(undefined));
        await feed.publish('before');
        await soon(() => expect(heard).toContain('before'));
        pairs.push({ writing, writer, reader, feed, heard });
      }
      const kept = (await master.admin.keys(`${prefix}*`)).sort();
      expect(kept).not.toEqual([]);
      await soon(async () => expect((await replica.admin.keys(`${prefix}*`)).sort()).toEqual(kept));
      await holdBack(replica, master);
      for (const { writer } of pairs) await writer.write(EDIT);
      return pairs;
    }

    async function expectRecovery(pairs) {
      for (const { reader, feed, heard } of pairs) {
        // `ask` compares each answer with the database's.
        await hits(reader);
        await soon(async () => {
          await feed.publish('after');
          expect(heard).toContain('after');
        });
      }
    }

    // These come last, since each leaves its group with a server less.
    it('outlives a failover by sentinels that loses invalidations, with one sentinel down', async () => {
      const pairs = await loseInvalidations([redisSentinel, ioSentinel], 'failover', watched);
      const sent = vi.spyOn(pairs[0].writing, 'sendCommand');
      await watched.watchers[0].stop();
      await watched.master.stop();
      await soon(() => watched.watchers[1].admin.call('sentinel', 'failover', 'main'));
      await expectRecovery(pairs);
      for (const { heard } of pairs) {
        const since = () => heard.slice(heard.indexOf('before'));
        await soon(() => expect(since()).toContain(undefined));
      }
      // What a writer published on the old master may have reached nobody.
      await soon(() => expect(sent).toHaveBeenCalledWith(false, ['publish', 'failover0', '{}']));
      const again = listen(await ioSentinel(), 'again');
      const writing = await ioSentinel();
      await redisFeed(writing, { channel: 'again' }).publish('a');
      await soon(() => expect(again.heard).toContain(undefined));
      writing.disconnect(true);
      await soon(() => expect(again.heard).toContain('{}'));
    });

    it("outlives a cluster's failover that loses invalidations", async () => {
      const { masters, replicas } = cluster;
      const [replica] = replicas;
      // The tag puts all keys on the master that has the replica.
      // It would look for a new master only after 5 seconds.
      const eager = () => redisCluster({ topologyRefreshOnReconnectionAttemptStrategy: 1 });
      const pairs = await loseInvalidations([eager, ioCluster], '{b}', {
        master: masters[0],
        replica,
      });
      await masters[0].stop();
      await replica.admin.cluster('FAILOVER', 'TAKEOVER');
      await expectRecovery(pairs);
      for (const { heard } of pairs) heard.length = 0;
      for (const { admin } of [replica, ...masters.slice(1)])
        await admin.client('KILL', 'TYPE', 'pubsub');
      for (const { heard } of pairs) await soon(() => expect(heard).toContain(undefined));
    });
  });
});
