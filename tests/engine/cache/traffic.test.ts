import { setImmediate } from 'node:timers/promises';
import {
  type CacheStore,
  createService,
  highGraph,
  lowGraph,
  memoryStore,
  source,
  t,
} from 'bilevel';
import { expect, it } from 'vitest';
import { VersionedStore } from '../../../src/engine/cache/versioned-store.ts';

const list = <Item>(length: number, make: (at: number) => Item) =>
  Array.from({ length }, (_, at) => make(at));

/** A store on one connection: it answers calls in order, and only when it is told to. */
function connection() {
  const inner = memoryStore({ maxBytes: 1e9 });
  const queue: { keys: readonly string[]; characters: number; answer(): void }[] = [];
  const enqueue = <Result>(
    keys: readonly string[],
    characters: number,
    run: () => Promise<Result>,
  ) =>
    new Promise<Result>((resolve) =>
      queue.push({ keys, characters, answer: () => resolve(run()) }),
    );
  const store: CacheStore = {
    get: (keys) => enqueue(keys, 0, () => inner.get(keys)),
    set: (entries) =>
      enqueue(
        entries.map(({ key }) => key),
        entries.reduce((sum, { value }) => sum + value.length, 0),
        () => inner.set(entries),
      ),
  };
  const answered: string[] = [];
  const most = { keys: 0, characters: 0 };

  /** Answers until nothing more is asked, and calls `between` before each answer. */
  async function serve(between?: () => void) {
    for (await setImmediate(); queue.length > 0; await setImmediate()) {
      most.keys = Math.max(most.keys, queue.flatMap(({ keys }) => keys).length);
      most.characters = Math.max(
        most.characters,
        queue.reduce((sum, own) => sum + own.characters, 0),
      );
      between?.();
      const call = queue.shift();
      answered.push(...(call?.keys ?? []));
      call?.answer();
    }
  }
  return { store, queue, answered, most, serve };
}

async function opened(timeoutMs = 600_000) {
  const own = connection();
  const logged: string[] = [];
  const versioned = new VersionedStore(own.store, timeoutMs, {
    error: (text) => logged.push(text),
  });
  const [lookup] = await Promise.all([versioned.lookUp(['a'], []), own.serve()]);
  own.answered.length = 0;
  const keep = (name: string, count: number, value = 'x') =>
    lookup?.keep(
      list(count, (at) => [`${name}${at}`, value] as const),
      60,
    );
  return { ...own, versioned, keep, logged };
}

it('sends an invalidation at once, behind at most 2,000 keys of any number of queries', async () => {
  const rows = list(1500, (id) => ({ id }));
  const item = source(
    'item',
    { id: t.int },
    { key: 'id', list: () => rows, load: (ids) => ids.map((id) => ({ id })) },
  );
  const high = highGraph(lowGraph({ tables: { item } }));
  const Item = high.node('Item', 'item');
  Item.fields((self) => ({ n: self.id }));
  high.query((root) => ({ items: Item.from(root.item) }));
  const { store, queue, most, serve } = connection();
  const service = createService(high, { cache: { store, timeoutMs: 600_000 } });
  const queries = list(6, (at) =>
    service.execute({ query: `{ items { a${at}: n @cached(ttl: ${at + 9}) } }` }),
  );
  const sent: unknown[] = [];
  let turn = 0;
  await serve(() => {
    if (turn++ % 5 > 0) return;
    void service.invalidate();
    sent.push(queue.at(-1)?.keys);
  });
  for (const { errors } of await Promise.all(queries)) expect(errors).toBeUndefined();
  expect(sent.length).toBeGreaterThan(8);
  expect(sent).toEqual(sent.map(() => ['version:all']));
  expect(most.keys).toBeGreaterThan(1500);
  expect(most.keys).toBeLessThanOrEqual(2000 + 3);
});

it('leaves about a megabyte unanswered, and sends no huge entry', async () => {
  const { keep, serve, most, answered } = await opened();
  for (const name of 'abcdef') keep(name, 20, 'x'.repeat(100_000));
  keep('huge', 1, 'x'.repeat(5_000_000));
  await serve();
  expect(answered).toHaveLength(120);
  expect(most.characters).toBeLessThan(1_100_000);
});

it('finds every entry that it has kept, across slices', async () => {
  const { keep, serve, versioned } = await opened();
  keep('k', 1200);
  await serve();
  const [lookup] = await Promise.all([
    versioned.lookUp(
      ['a'],
      list(1201, (at) => `k${at}`),
    ),
    serve(),
  ]);
  expect(lookup?.found).toEqual([...list(1200, () => 'x'), undefined]);
});

it("drops what is past the backlog, but neither drops nor holds back another's few", async () => {
  const { keep, serve, answered } = await opened();
  keep('many', 120_000);
  keep('few', 3);
  await serve();
  expect([answered.length, answered.indexOf('few0')]).toEqual([100_003, 500]);
  keep('later', 600);
  await serve();
  expect(answered).toHaveLength(100_603);
});

it('sends no more slices to a store that has failed', async () => {
  let calls = 0;
  const store: CacheStore = {
    get: async (keys) => keys.map(() => 'v'),
    set: () => Promise.reject(new Error(`Call ${++calls} failed.`)),
  };
  const lookup = await new VersionedStore(store, 600_000, { error() {} }).lookUp(['a'], []);
  lookup?.keep(
    list(5000, (at) => [`k${at}`, 'x'] as const),
    60,
  );
  await setImmediate();
  expect(calls).toBe(1);
});

it('does not blame the store for time in which the event loop was held', async () => {
  const store: CacheStore = {
    get: async () => [],
    // A client takes a few turns to write a command and read its answer.
    set: async () =>
      void (await setImmediate()
        .then(() => setImmediate())
        .then(() => setImmediate())),
  };
  const invalidated = new VersionedStore(store, 5, { error() {} }).invalidate(['a']);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  await expect(invalidated).resolves.toBeUndefined();
});
