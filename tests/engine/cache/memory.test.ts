import {
  createService,
  define,
  field,
  highGraph,
  ifSome,
  JsonNumber,
  lowGraph,
  memoryStore,
  rootValue,
  source,
  t,
} from 'bilevel';
import { redisStore } from 'bilevel/redis';
import { afterEach, expect, it, vi } from 'vitest';
import { decode, encode } from '../../../src/engine/cache/encoding.ts';

afterEach(() => vi.restoreAllMocks());

function greeter() {
  const calls: string[] = [];
  const seen = (name: string, context: Record<string, unknown>) => {
    calls.push(name);
    return `${name} for ${context.user}`;
  };
  const word = source(
    'word',
    { id: t.int, text: t.string },
    {
      key: 'id',
      load: (ids, { context }) => ids.map((id) => ({ id, text: seen('word', context) })),
    },
  );
  const motto = rootValue(t.string, ({ context }) => seen('motto', context));
  const shout = define({
    name: 'shout',
    params: [t.int],
    returns: t.string,
    batch: (all, { context }) => all.map(() => seen('shout', context)),
  });
  const high = highGraph(lowGraph({ tables: { word }, values: { motto } }), {
    context: { user: t.string },
  });
  high.query((root) => ({
    word: ifSome(root.word.find(1), (row) => row.text, ''),
    motto: root.motto,
    shout: shout(1),
  }));
  const service = createService(high, { cache: { store: memoryStore() } });
  const ask = async (name: string, user: string) => {
    const response = await service.execute({
      query: `{ ${name} @cached(ttl: 60) }`,
      context: { user },
    });
    expect(response).toEqual({ data: { [name]: `${name} for ${user}` } });
  };
  return { high, service, ask, calls };
}

it.each(['word', 'motto', 'shout'])(
  'keys %s, which is handed the context, by all of it',
  async (name) => {
    const { ask, calls } = greeter();
    for (const user of ['a', 'b', 'a', 'b']) await ask(name, user);
    expect(calls).toEqual([name, name]);
  },
);

it('invalidates a source and a root value by name', async () => {
  const { service, ask, calls } = greeter();
  for (const stale of ['word', 'motto', 'word']) {
    await ask('word', 'a');
    await ask('motto', 'a');
    await service.invalidate([stale]);
  }
  expect(calls).toEqual(['word', 'motto', 'word', 'motto']);
});

it('lets an entry expire', async () => {
  const { ask, calls } = greeter();
  const start = performance.now();
  const counts = [];
  for (const seconds of [0, 59, 61]) {
    vi.spyOn(performance, 'now').mockReturnValue(start + seconds * 1000);
    await ask('motto', 'a');
    counts.push(calls.length);
  }
  expect(counts).toEqual([1, 1, 2]);
});

it('forgets what was used longest ago once it is full', async () => {
  const store = memoryStore({ maxBytes: 25_000 });
  const value = 'é'.repeat(5000);
  await store.set(['a', 'b'].map((key) => ({ key, value, ttl: 60 })));
  await store.get(['a']);
  await store.set([
    { key: 'c', value, ttl: 60 },
    { key: 'huge', value: value.repeat(3), ttl: 60 },
  ]);
  expect(await store.get(['a', 'b', 'c', 'huge'])).toEqual([value, null, value, null]);
});

it('gives each value a text of its own, and reads it back', () => {
  const values = [
    null,
    undefined,
    'null',
    1,
    '1',
    1n,
    0,
    -0,
    Number.NaN,
    new JsonNumber('1'),
    new Uint8Array([1]),
    [1],
    ['bigint', '1'],
    { a: 1 },
    new Map([['a', 1]]),
    [['a', 1]],
    '\ud800',
    JSON.parse('{"__proto__":1}'),
  ];
  const texts = values.map(encode);
  expect(new Set(texts).size).toBe(values.length);
  expect(texts.map(decode)).toEqual(values);
});

it('says what is wrong with its options', () => {
  const { high } = greeter();
  const store = memoryStore();
  const serving = (cache: unknown) => () => createService(high, { cache } as never);
  expect(serving(store)).toThrow('cache needs a store');
  expect(serving({ store, maxTtl: 0.5 })).toThrow('maxTtl to be a whole number');
  expect(serving({ store, maxTTL: 5 })).toThrow('Did you mean "maxTtl"?');
  expect(() => memoryStore({ maxBytes: -1 })).toThrow('maxBytes must be');
  expect(() => redisStore('redis://' as never)).toThrow('takes a client');
  expect(() => createService(high, { cache: { store }, snapshot: true })).toThrow('cannot both');
  high.transform('cached', { type: t.string }, (value) => value);
  expect(serving({ store })).toThrow('both have a directive');
  high.query(() => ({ soon: field({ cached: 60 as never }, 1) }));
  expect(serving({ store })).toThrow('Query.soon: Its cached option needs a ttl');
});
