import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import {
  type CacheStore,
  memoryStore,
  type ServiceHooks,
  type ServiceLimits,
  type ServiceOptions,
} from 'bilevel';
import { redisStore } from 'bilevel/redis';
import { openTelemetry } from 'bilevel/telemetry';
import { GraphQLError, getIntrospectionQuery, graphql, type ValidationRule } from 'graphql';
import pg from 'pg';
import { expect, it, onTestFinished, vi } from 'vitest';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';
import { schemaBreaks } from '../schema-breaks.ts';
import { type Context, openShop } from './program/service.ts';
import { stored } from './stored.ts';

const schema = stored('program/schema.sql');
const query = '{ authors { name books { title sold } } }';
const data = {
  authors: [
    { name: 'Ada', books: [{ title: 'Tides', sold: 5 }] },
    { name: 'Ben', books: [{ title: 'Moss', sold: 1 }] },
  ],
};
const coded = (code: string) => ({ errors: [{ extensions: { code } }] });

describeEachDatabase('0.1.0: the service', schema, (db) => {
  const open = (options?: ServiceOptions<Context>) => openShop(db.client, options);

  it('executes a request with each of its keys', async () => {
    const shop = open();
    const response = await shop.execute<{ book: { title: string } }>({
      query: 'query A { signedIn } query B($code: Code!) { book(by: { code: $code }) { title } }',
      operationName: 'B',
      variables: { code: 'B2' },
      context: { userId: 1 },
      signal: new AbortController().signal,
      readOnly: true,
      startedAt: performance.now(),
    });
    expect(response.data?.book.title).toBe('Drafts');
    const signal = AbortSignal.abort();
    expect(await shop.execute({ query, signal })).toMatchObject(coded('CANCELLED'));
    const startedAt = performance.now() - 31_000;
    expect(await shop.execute({ query, startedAt })).toMatchObject(coded('TIMEOUT'));
  });

  it('gives JSON text and an outcome', async () => {
    const shop = open({ logger: { error() {} } });
    const { body, outcome } = await shop.executeJson({ query });
    expect([JSON.parse(body), outcome]).toEqual([{ data }, 'executed']);
    const others = await Promise.all([
      shop.executeJson({ query: '{ nothing }' }),
      shop.executeJson({ query: 'mutation { sell(id: 9, copies: 1) }', readOnly: true }),
      shop.executeJson({ query, context: { userId: 0.5 } }),
      shop.executeJson({ query, signal: AbortSignal.abort() }),
    ]);
    expect(others.map((each) => each.outcome)).toEqual([
      'invalid',
      'readOnly',
      'failed',
      'cancelled',
    ]);
  });

  it('explains a request, loads a low query, and runs in graphql-js', async () => {
    const shop = open();
    expect(shop.explain({ query: '{ authors { name greeting } }' })).toMatchObject({
      lowQuery: '{ author { name } }',
      statements: [expect.stringContaining('"authors"')],
      process: [
        { field: expect.stringContaining('greeting'), steps: [expect.stringContaining('greet')] },
      ],
    });
    expect(
      await shop.load('{ signedIn author { mentor { name } } }', { context: { userId: 1 } }),
    ).toEqual({
      signedIn: true,
      author: [{ mentor: null }, { mentor: { name: 'Ada' } }],
    });
    expect(await graphql({ schema: shop.schema, source: query, contextValue: {} })).toEqual({
      data,
    });
  });

  it.each<ServiceOptions<Context>>([
    { strategy: 'folded' },
    { strategy: 'levels' },
    { prepare: true },
    { prepare: false },
    { shareLookups: true },
    { shareLookups: false },
    { maxWaiting: Infinity },
    { snapshot: false },
  ])('gives the same answer with %o', async (options) => {
    expect(await open(options).execute({ query })).toEqual({ data });
  });

  it('reads from a snapshot, or from a replica', async () => {
    const request = { query: '{ viewer { name } }', context: { userId: 2 } };
    const answer = { data: { viewer: { name: 'Ben' } } };
    expect(await open({ snapshot: true }).execute(request)).toEqual(answer);
    const allowReplica = vi.fn((context: Context) => context.userId === 2);
    expect(await open({ replicas: [db.client], allowReplica }).execute(request)).toEqual(answer);
    expect(allowReplica).toHaveReturnedWith(true);
  });

  it('makes a request one transaction with atomicRequests', async () => {
    const tags = (name: string) => `createTags(input: { items: [{ name: "${name}" }] }) { count }`;
    const request = { query: `mutation { a: ${tags('new')} b: ${tags('sea')} }` };
    const added = () => db.rows(`select name from tag where name = 'new'`);

    const { errors } = await open({ atomicRequests: true }).execute(request);
    const codes = errors?.map(({ extensions }) => extensions?.code).sort();
    expect([codes, await added()]).toEqual([['ROLLED_BACK', 'UNIQUE_VIOLATION'], []]);
    await open().execute(request);
    expect(await added()).toEqual([{ name: 'new' }]);
  });

  it('gives a request its role and settings', async () => {
    const shop = open({
      session: ({ userId }, { database }) =>
        database ? {} : { role: 'pg_read_all_data', settings: { 'app.user_id': userId } },
    });
    expect(await shop.execute({ query: '{ notes }', context: { userId: 2 } })).toEqual({
      data: { notes: ['Of Ben'] },
    });
  });

  const twoTags =
    'mutation { createTags(input: { items: [{ name: "x" }, { name: "y" }] }) { count } }';
  it.each<[keyof ServiceLimits, number, string]>([
    ['maxTokens', 3, query],
    ['maxDepth', 2, query],
    ['maxFields', 2, query],
    ['maxAliases', 1, '{ a: signedIn b: signedIn c: signedIn }'],
    ['maxComparisons', 1, '{ signedIn signedIn signedIn signedIn }'],
    ['maxInputDepth', 1, '{ books(where: { not: { not: {} } }) { totalCount } }'],
    ['maxInputValues', 1, '{ priced(bindings: [HARD, HARD, HARD]) { title } }'],
    ['maxPlanSize', 2, query],
    ['maxObjects', 2, query],
    ['maxValues', 2, query],
    ['maxResponseBytes', 20, query],
    ['maxWrittenRows', 1, twoTags],
  ])('refuses what passes %s', async (limit, max, query) => {
    expect(await open({ limits: { [limit]: max } }).execute({ query })).toMatchObject({
      errors: [{ extensions: { code: 'LIMIT_EXCEEDED', limit, max } }],
    });
  });

  it('takes the other limits', async () => {
    const shop = open({
      limits: { maxErrors: 1, maxConcurrentStatements: 1, maxIntrospection: 1, timeoutMs: 20_000 },
    });
    expect(await shop.execute({ query })).toEqual({ data });
    expect((await shop.execute({ query: getIntrospectionQuery() })).errors).toBeUndefined();
    const failing = ['a', 'b', 'c'].map((alias) => `${alias}: refuse(politely: true)`);
    expect((await shop.execute({ query: `{ ${failing} }` })).errors).toHaveLength(2);
    const startedAt = performance.now() - 21_000;
    expect(await shop.execute({ query, startedAt })).toMatchObject(coded('TIMEOUT'));
  });

  it('turns introspection off, and takes validation rules and a logger', async () => {
    const named: ValidationRule = (context) => ({
      OperationDefinition(node) {
        if (!node.name) context.reportError(new GraphQLError('Name the operation.'));
      },
    });
    const logger = { error: vi.fn() };
    const shop = open({ introspection: false, validationRules: [named], logger });

    const introspect = 'query A { __schema { queryType { name } } }';
    expect(await shop.execute({ query: introspect })).toMatchObject(
      coded('INTROSPECTION_DISABLED'),
    );
    expect(await shop.execute({ query })).toMatchObject({
      errors: [{ message: 'Name the operation.' }],
    });
    const masked = await shop.execute({ query: 'query A { refuse(politely: false) }' });
    expect(masked).toMatchObject(coded('INTERNAL_SERVER_ERROR'));
    expect(JSON.stringify(masked)).not.toContain('A secret.');
    expect(logger.error.mock.calls).toMatchObject([[expect.any(String), { message: 'A secret.' }]]);
  });

  it('calls each hook', async () => {
    const seen: [string, unknown?][] = [];
    const step = (name: string) => (event?: unknown) => {
      seen.push([name, event]);
      return () => void seen.push([`${name} ended`]);
    };
    const hooks: ServiceHooks<Context> = (request) => ({
      parse: step('parse'),
      validate: step('validate'),
      plan: step('plan'),
      load: step('load'),
      write: step('write'),
      operation: (operation) => void seen.push(['operation', { ...operation, ...request.context }]),
      cache: (look) => void seen.push([`${look.cache} cache`, look]),
      response: (response) => void seen.push(['response', response]),
    });
    const shop = open({ hooks: [hooks] });
    await shop.execute({ query: 'mutation { sell(id: 20, copies: 1) }' });
    await shop.execute({ query: 'query Me { viewer { name } }', context: { userId: 1 } });

    const last = Object.fromEntries(seen);
    expect(last).toMatchObject({
      operation: { type: 'query', name: 'Me', userId: 1 },
      'document cache': { hits: 0, misses: 1 },
      'plan cache': { hits: 0, misses: 1 },
      load: {
        kind: 'statement',
        name: 'default',
        keys: 1,
        sql: expect.stringContaining('authors'),
      },
      write: { field: 'sell' },
      response: { body: '{"data":{"viewer":{"name":"Ada"}}}', outcome: 'executed', errors: [] },
    });
    const steps = ['parse', 'validate', 'plan', 'load', 'write'];
    expect(Object.keys(last)).toEqual(expect.arrayContaining(steps.map((name) => `${name} ended`)));
  });

  it('makes the same spans and metrics', async () => {
    const spans = new InMemorySpanExporter();
    const reader = new (class extends MetricReader {
      protected async onShutdown() {}
      protected async onForceFlush() {}
    })();
    const telemetry = openTelemetry({
      tracerProvider: new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(spans)] }),
      meterProvider: new MeterProvider({ readers: [reader] }),
      operationNames: ['Me'],
    });
    const shop = open({ hooks: [telemetry] });
    await shop.execute({
      query: 'query Me { authors { name } reviewCount refuse(politely: true) }',
    });
    await shop.execute({ query: 'mutation { sell(id: 21, copies: 1) }' });

    expect(spans.getFinishedSpans().map(({ name }) => name)).toEqual(
      expect.arrayContaining([
        ...['query', 'mutation', 'parse', 'validate', 'plan'].map((name) => `graphql.${name}`),
        ...['statement', 'source', 'write'].map((name) => `bilevel.${name}`),
      ]),
    );
    const { scopeMetrics } = (await reader.collect()).resourceMetrics;
    const labels = scopeMetrics
      .flatMap(({ metrics }) => metrics)
      .map(({ descriptor, dataPoints }) => [descriptor.name, dataPoints[0]?.attributes]);
    expect(Object.fromEntries(labels)).toMatchObject({
      'bilevel.operation.duration': {
        'graphql.operation.type': 'query',
        'graphql.operation.name': 'Me',
        'bilevel.outcome': 'executed',
      },
      'bilevel.statement.duration': { 'bilevel.database': 'default', 'bilevel.outcome': 'ok' },
      'bilevel.source.duration': { 'bilevel.source': 'review', 'bilevel.source.kind': 'source' },
      'bilevel.write.duration': { 'bilevel.field': 'sell', 'bilevel.outcome': 'ok' },
      'bilevel.cache.lookups': { 'bilevel.cache': 'document', 'bilevel.result': 'miss' },
      'bilevel.errors': { 'error.type': 'CLOSED' },
    });
  });

  /** Stands for a Redis server, and refuses a key that lacks the prefix. */
  function redis(prefix: string) {
    const kept = new Map<string, string>();
    return async (command: string, ...args: string[]) => {
      const [key = '', value = ''] = args;
      if (!key.startsWith(prefix)) throw new Error(`${key} lacks the prefix.`);
      if (command === 'mget') return args.map((each) => kept.get(each) ?? null);
      return kept.set(key, value) && 'OK';
    };
  }
  const stores: Record<string, () => CacheStore> = {
    memory: () => memoryStore({ maxBytes: 100_000 }),
    ioredis: () => redisStore({ status: 'ready', call: redis('bilevel:') }),
    redis() {
      const send = redis('shop:');
      const sendCommand = ([command = '', ...args]: string[]) => send(command, ...args);
      return redisStore({ isReady: true, sendCommand }, { prefix: 'shop:' });
    },
    "the user's own store"() {
      const kept = new Map<string, string>();
      return {
        get: async (keys) => keys.map((key) => kept.get(key) ?? null),
        async set(entries) {
          for (const { key, value, ttl } of entries) if (ttl > 0) kept.set(key, value);
        },
      };
    },
  };

  it.each(Object.entries(stores))('caches in %s until it is invalidated', async (_, store) => {
    const shop = open({ cache: { store: store(), maxTtl: 600, version: 'a', timeoutMs: 10_000 } });
    const read = async () =>
      (
        await shop.execute({
          query: '{ viewer { caption @cached(ttl: 60) } }',
          context: { userId: 1 },
        })
      ).data;
    const write = (bio: string) => db.rows('update profile set bio = $1', [bio]);

    await write('First');
    await read();
    await write('Second');
    expect(await read()).toEqual({ viewer: { caption: 'First' } });
    await shop.invalidate(['profile']);
    expect(await read()).toEqual({ viewer: { caption: 'Second' } });
    await write('Third');
    await shop.invalidate();
    expect(await read()).toEqual({ viewer: { caption: 'Third' } });
  });

  it("caches by a field's option, with or without the directive", async () => {
    const directive = 'directive @cached(ttl: Int!) on FIELD type Query { signedIn: Boolean! }';
    expect(schemaBreaks(directive, open({ cache: { store: memoryStore() } }).sdl())).toEqual([]);

    const shop = open({ cache: { store: memoryStore(), directive: false } });
    expect(shop.schema.getDirective('cached')).toBeUndefined();
    const request = { query: '{ viewer { bookCount } }', context: { userId: 2 } };
    await shop.execute(request);
    await db.exec(`insert into book (author_id, title, price) values (2, 'Later', 1)`);
    expect(await shop.execute(request)).toEqual({ data: { viewer: { bookCount: 1 } } });
    await db.exec(`delete from book where title = 'Later'`);
  });
});

describePostgres('0.1.0: the service on a pool', schema, (db) => {
  function poolOfOne() {
    const pool = new pg.Pool({ connectionString: db.url, max: 1 });
    onTestFinished(() => pool.end());
    return pool;
  }
  const viewer = (userId: number) => ({ query: '{ viewer { name } }', context: { userId } });

  it('sends a query to a replica only where it is allowed', async () => {
    const replica = poolOfOne();
    const shop = openShop(db.client, {
      replicas: [replica],
      allowReplica: ({ userId }) => userId === 2,
    });
    await shop.execute(viewer(1));
    expect(replica.totalCount).toBe(0);
    expect(await shop.execute(viewer(2))).toEqual({ data: { viewer: { name: 'Ben' } } });
    expect(replica.totalCount).toBe(1);
  });

  it.each([true, false])('follows prepare: %s', async (prepare) => {
    const pool = poolOfOne();
    await openShop(pool, { prepare }).execute(viewer(1));
    const { rows } = await pool.query(
      `select from pg_prepared_statements where statement ~ 'authors'`,
    );
    expect(rows.length > 0).toBe(prepare);
  });

  it.each([
    [true, 1],
    [false, 2],
  ])('follows shareLookups: %s', async (shareLookups, statements) => {
    const shop = openShop(db.client, { shareLookups });
    db.statements.length = 0;
    await Promise.all([shop.execute(viewer(1)), shop.execute(viewer(2))]);
    expect(db.statements).toHaveLength(statements);
  });

  it('refuses a request past maxWaiting', async () => {
    const pool = poolOfOne();
    const shop = openShop(pool, { maxWaiting: 1 });
    const held = await pool.connect();
    const waiting = shop.execute(viewer(1));
    await vi.waitFor(() => expect(pool.waitingCount).toBe(1));
    const { body, outcome } = await shop.executeJson({ query });
    held.release();
    expect([JSON.parse(body), outcome]).toMatchObject([coded('OVERLOADED'), 'overloaded']);
    expect(await waiting).toEqual({ data: { viewer: { name: 'Ada' } } });
  });
});
