import { EventEmitter, on } from 'node:events';
import {
  createService,
  define,
  field,
  highGraph,
  lowGraph,
  memoryStore,
  one,
  source,
  t,
  table,
} from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { openTelemetry } from 'bilevel/telemetry';
import { createYoga } from 'graphql-yoga';
import { Hono } from 'hono';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { lockItems, poolOn } from '../database/shelf.ts';
import { describePostgres } from '../support/databases.ts';
import { tracing } from './tracing.ts';

const SCHEMA = `
  create table item (id int primary key, stock int not null);
  create table remote (id int primary key);
  insert into item select n, n from generate_series(1, 3) n`;

/** Each of the author's functions makes a span, as one does that calls a traced client. */
function shop(traced, events) {
  const later = async (name, value) => {
    await new Promise(setImmediate);
    return traced(name, () => value);
  };
  const item = table('item', { id: t.int, stock: t.int }, { key: 'id' });
  const remote = table('remote', { id: t.int }, { key: 'id', database: 'other' });
  const price = source(
    'price',
    { id: t.int, cents: t.int },
    {
      key: 'id',
      load: (ids) =>
        later(
          `own prices ${ids}`,
          ids.map((id) => ({ id, cents: id })),
        ),
    },
  );
  const rate = define({
    name: 'rate',
    params: [t.int],
    returns: t.int,
    batch: (calls) => later(`own rates ${calls}`, calls.flat()),
  });
  const links = { item: { price: one('price', { id: 'id' }) } };
  const high = highGraph(lowGraph({ tables: { item, remote, price }, links }));
  const Item = high.node('Item', 'item');
  const Price = high.node('Price', 'price');
  Price.fields((self) => ({ cents: self.cents }));
  Item.fields((self) => ({
    stock: self.stock,
    price: Price.from(self.price),
    rate: rate(self.id),
  }));
  const items = (root) => ({
    items: Item.from(root.item),
    item: field({ args: { id: t.int } }, ({ id }) => Item.from(root.item.find(id))),
  });
  high.query(items);
  high.subscription((root) => ({
    ...items(root),
    sold: high.events({
      yields: t.int,
      subscribe: ({ signal }) =>
        traced('own subscribe', () => idsIn(on(events, 'sold', { signal }))),
      result: (id) => Item.from(root.item.find(id)),
    }),
  }));
  high.mutations({
    sell: high.mutation({
      args: { id: t.int },
      returns: t.int,
      async run({ db, args: { id }, read, afterCommit }) {
        await db.updateTable('item').set({ stock: 0 }).where('id', '=', id).execute();
        await traced('own check', () => read((root) => root.item.find(id).isNull()));
        afterCommit(() => later('own email'));
        if (id === 0) throw new Error('No.');
        return id;
      },
      result: (id) => Item.from(high.root.item.find(id)),
    }),
    // Each reads the database that the other writes, so they take turns.
    here: high.mutation({
      run: async ({ db }) => void (await db.updateTable('item').set({ stock: 1 }).execute()),
      result: () => high.root.remote.count(),
    }),
    there: high.mutation({
      database: 'other',
      run: async ({ db }) => void (await db.updateTable('remote').set({ id: 1 }).execute()),
      result: () => high.root.item.count(),
    }),
  });
  return high;
}

async function* idsIn(events) {
  for await (const [id] of events) yield id;
}

const STATEMENT = 'graphql.query > bilevel.statement';
const CLIENTS = ['a', 'b', 'c'];

describePostgres('the spans of a request', SCHEMA, (db) => {
  function open({ instrumentation = {}, pool: config = {}, withTraces, ...options } = {}) {
    const traces = tracing(instrumentation);
    const { traced, tracerProvider } = traces;
    const events = new EventEmitter();
    const pool = poolOn(db.url, config);
    const service = createService(shop(traced, events), {
      database: pool,
      databases: { other: poolOn(db.url) },
      hooks: [openTelemetry({ tracerProvider })],
      logger: { error: () => traced('own log') },
      live: { pollMs: Infinity },
      ...options,
      ...withTraces?.(traced, tracerProvider),
    });
    const ask = (name, query, rest = {}) => traced(name, () => service.execute({ query, ...rest }));
    return { ...traces, events, pool, service, ask };
  }

  it("puts pg's spans and the author's under those of their steps, in one trace", async () => {
    const { service, traced, paths, spans } = open();
    const app = new Hono().use((_, next) => traced('http', next)).route('/', graphqlRoute(service));
    const response = await app.request(`/?query={ item(id: 1) { rate price { cents } } }`);
    expect(await response.json()).toEqual({ data: { item: { rate: 1, price: { cents: 1 } } } });
    expect(paths(/^(own|pg(?! catalogue))/).sort()).toEqual([
      'http > graphql.query > bilevel.source > own prices 1',
      'http > graphql.query > bilevel.source > own rates 1',
      `http > ${STATEMENT} > pg select`,
      `http > ${STATEMENT} > pg-pool.connect`,
      `http > ${STATEMENT} > pg-pool.connect > pg.connect`,
    ]);
    expect(new Set(spans.map((span) => span.spanContext().traceId)).size).toBe(1);
  });

  it("keeps what is deferred under the request's span", async () => {
    const { service, traced, paths, spans } = open({ defer: true });
    const query = '{ item(id: 1) { stock ... @defer { rate } } }';
    const headers = { accept: 'multipart/mixed;deferSpec=20220824' };
    const route = graphqlRoute(service);
    const response = await traced('http', () => route.request(`/?query=${query}`, { headers }));
    expect(await response.text()).toMatch(/"hasNext":true.*"rate":1/s);
    expect(paths(/^own/)).toEqual(['http > graphql.query > bilevel.source > own rates 1']);
    await vi.waitFor(() => expect(spans.filter(({ ended }) => !ended)).toEqual([]), 20_000);
  });

  it("puts a write's work under it, and the rest of a mutation under the request", async () => {
    const session = (traced) => () => {
      traced('own session');
      return {};
    };
    const { ask, paths } = open({ withTraces: (traced) => ({ session: session(traced) }) });
    await ask('a', 'mutation { sell(id: 1) { stock } }');
    await ask('b', 'mutation { sell(id: 0) { stock } }');
    const write = (client) => [
      // One for each database.
      `${client} > graphql.mutation > own session`,
      `${client} > graphql.mutation > own session`,
      `${client} > graphql.mutation > bilevel.write > pg begin; update`,
      `${client} > graphql.mutation > bilevel.write > own check`,
      `${client} > graphql.mutation > bilevel.write > own check > bilevel.statement > pg select`,
    ];
    expect(paths(/^(own|pg (?!setup))/)).toEqual([
      ...write('a'),
      'a > graphql.mutation > bilevel.statement > pg select',
      'a > graphql.mutation > pg commit',
      'a > graphql.mutation > own email',
      ...write('b'),
      'b > graphql.mutation > pg rollback',
      'b > graphql.mutation > own log',
    ]);
  });

  // With these, the instrumentation does not itself restore the context of one who waits for the pool.
  describe.each([
    { instrumentation: {} },
    { instrumentation: { ignoreConnectSpans: true } },
    { instrumentation: { ignoreConnectSpans: true }, pool: { pipeline: true } },
  ])('with one connection and %j', (settings) => {
    it('keeps apart requests that wait for the pool and for their own queue', async () => {
      const limits = { maxConcurrentStatements: 1 };
      const { ask, paths } = open({ ...settings, limits, shareLookups: false });
      const query = (id) => `{ item(id: ${id}) { rate price { cents } } items { stock } }`;
      await Promise.all(CLIENTS.map((name, at) => ask(name, query(at + 1))));
      expect(paths(/^(own|pg select)/).sort()).toEqual(
        CLIENTS.flatMap((name, at) => [
          `${name} > graphql.query > bilevel.source > own prices ${at + 1}`,
          `${name} > graphql.query > bilevel.source > own rates ${at + 1}`,
          `${name} > ${STATEMENT} > pg select`,
          `${name} > ${STATEMENT} > pg select`,
        ]),
      );
    });

    it('keeps apart snapshots, and mutations that wait for a turn', async () => {
      const { ask, paths } = open({ ...settings, snapshot: true });
      await Promise.all([
        ask('a', 'mutation { here }'),
        ask('b', 'mutation { there }'),
        ask('c', 'mutation { here }'),
        ask('d', '{ item(id: 1) { stock } }'),
      ]);
      await vi.waitFor(() => expect(paths(/rollback/)).toEqual([`d > ${STATEMENT} > pg rollback`]));
      expect(
        paths(/^pg .*(update|select|commit)/)
          .map(withoutBegin)
          .sort(),
      ).toEqual([
        ...CLIENTS.flatMap((name) => [
          `${name} > graphql.mutation > bilevel.statement > pg select`,
          `${name} > graphql.mutation > bilevel.write > pg update`,
          `${name} > graphql.mutation > pg commit`,
        ]),
        `d > ${STATEMENT} > pg select`,
      ]);
    });

    it("leaves the context of another server's requests as it is", async () => {
      const { service, traced, paths } = open(settings);
      const yoga = createYoga({ schema: service.schema });
      const url = 'http://localhost/graphql?query={ items { stock } }';
      await Promise.all(CLIENTS.map((name) => traced(name, () => yoga.fetch(url))));
      expect(paths(/^pg select/).sort()).toEqual(CLIENTS.map((name) => `${name} > pg select`));
    });
  });

  it('traces no statement to the request that opened the connection', async () => {
    const { ask, service, paths } = open({
      pool: { pipeline: true },
      hooks: [],
      session: () => ({ settings: { 'app.user': '1' } }),
    });
    await ask('a', '{ item(id: 1) { stock } }');
    await service.execute({ query: '{ item(id: 1) { stock } }' });
    expect(paths(/^pg select/)).toEqual(['a > pg select', 'pg select']);
  });

  it('sends a shared lookup under one of its requests, to which the others link', async () => {
    const { ask, spans, paths, pathOf } = open();
    const query = 'query ($id: Int!) { item(id: $id) { stock } }';
    await Promise.all(['x', 'y'].map((name) => ask(name, query, { variables: { id: 1 } })));
    // Before it is first shared, one of them asks whether it reads a view.
    expect(paths(/catalogue/)).toEqual(['x > graphql.query > pg catalogue']);
    spans.length = 0;

    const leaving = new AbortController();
    const gone = ask('gone', query, { variables: { id: 1 }, signal: leaving.signal });
    const asked = CLIENTS.map((name, at) => ask(name, query, { variables: { id: at + 1 } }));
    leaving.abort();
    await Promise.all([gone, ...asked]);
    expect(paths(/^pg select/)).toEqual([`a > ${STATEMENT} > pg select`]);
    const statements = spans.filter(({ name }) => name === 'bilevel.statement');
    const sender = statements[0].spanContext();
    expect(statements.map((span) => [pathOf(span), span.links.map((own) => own.context)])).toEqual([
      [`a > ${STATEMENT}`, []],
      [`b > ${STATEMENT}`, [sender]],
      [`c > ${STATEMENT}`, [sender]],
    ]);
  });

  it("puts the calls of the cache's store under the request", async () => {
    const inner = memoryStore();
    const store = (traced) => ({
      get: (keys) => traced('own get', () => inner.get(keys)),
      set: (entries) =>
        traced(entries[0].key.startsWith('version') ? 'own version' : 'own set', () =>
          inner.set(entries),
        ),
    });
    const { ask, paths } = open({
      withTraces: (traced) => ({ cache: { store: store(traced), timeoutMs: 30_000 } }),
    });
    await Promise.all(CLIENTS.map((name) => ask(name, '{ items @cached(ttl: 60) { stock } }')));
    for (const call of ['own get', 'own set']) {
      expect(paths(new RegExp(call)).sort()).toEqual(
        CLIENTS.map((name) => `${name} > graphql.query > ${call}`),
      );
    }
    // What the first starts, the others only wait for.
    expect(new Set(paths(/own version/))).toEqual(new Set(['a > graphql.query > own version']));
  });

  it('keeps the requests apart that the one timer of deadlines ends', async () => {
    const hooks = (traced, tracerProvider) => [
      openTelemetry({ tracerProvider }),
      () => ({ response: ({ outcome }) => void traced(`own ${outcome}`) }),
    ];
    const { ask, paths } = open({
      instrumentation: { ignoreConnectSpans: true },
      withTraces: (traced, provider) => ({ hooks: hooks(traced, provider), shareLookups: false }),
    });
    const lock = await lockItems(db.url);
    const query = '{ item(id: 1) { stock } }';
    // A signal with no events is read by that timer, which `a` starts.
    const signals = CLIENTS.map(() => ({ aborted: false }));
    const [a, b, c] = CLIENTS.map((name, at) => ask(name, query, { signal: signals[at] }));
    await lock.waitedOnBy(1);
    signals[0].aborted = signals[1].aborted = true;
    await Promise.all([a, b]);
    await lock.release();
    await c;
    expect(paths(/^(own|pg select)/).sort()).toEqual([
      `a > ${STATEMENT} > pg select`,
      'a > graphql.query > own cancelled',
      'b > graphql.query > own cancelled',
      `c > ${STATEMENT} > pg select`,
      'c > graphql.query > own executed',
    ]);
  });

  it("gives a subscription's later runs traces of their own", async () => {
    const { service, traced, events, paths } = open();
    const subscribe = async (name, query) => {
      const stream = await traced(name, () => service.subscribeJson({ query }));
      onTestFinished(() => stream.return());
      return stream;
    };
    const live = await subscribe('a', 'subscription { item(id: 2) { stock rate } }');
    await live.next();
    await db.exec('update item set stock = stock + 1');
    await traced('writer', () => service.invalidate(['item']));
    await live.next();
    const sold = await subscribe('b', 'subscription { sold { rate } }');
    await traced('seller', () => events.emit('sold', 3));
    await traced('reader', () => sold.next());
    expect(paths(/^(own|pg select)/)).toEqual([
      'a > graphql.subscription > bilevel.statement > pg select',
      'a > graphql.subscription > bilevel.source > own rates 2',
      'graphql.subscription > bilevel.statement > pg select',
      'graphql.subscription > bilevel.source > own rates 2',
      'b > graphql.subscription > own subscribe',
      'graphql.subscription > bilevel.statement > pg select',
      'graphql.subscription > bilevel.source > own rates 3',
    ]);
  });

  it('does what is owed for many requests in the trace of none', async () => {
    let failures = 1;
    const withTraces = (traced) => ({
      live: { feeds: [{ kind: 'notices', publish: () => traced('own publish'), listen() {} }] },
      cache: {
        store: {
          get: async (keys) => keys.map(() => null),
          set: () => traced('own set', () => failures-- > 0 && Promise.reject(new Error('Down.'))),
        },
      },
    });
    const { service, traced, paths } = open({ withTraces });
    await traced('a', () => service.invalidate(['item']).catch(() => {}));
    await vi.waitFor(() => expect(paths(/own set/)).toEqual(['a > own set', 'own set']), 20_000);
    expect(paths(/own publish/)).toEqual(['own publish']);
  });
});

/** In `pipeline` mode, BEGIN has a round trip and a span to itself. */
function withoutBegin(path) {
  return path.replace('begin; ', '');
}
