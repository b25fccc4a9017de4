import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { serverStateOf } from '../../../src/engine/cache/store.ts';
import { VersionedStore } from '../../../src/engine/cache/versioned-store.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A store like Redis, which can fail, or go back to what it held earlier. */
function server() {
  const own = { data: new Map(), isDown: false, logged: [], sets: 0, held: undefined };
  const store = {
    async get(keys) {
      if (own.isDown) throw new Error('Down.');
      const values = keys.map((key) => own.data.get(key) ?? null);
      await own.held;
      return values;
    },
    async set(entries) {
      if (own.isDown) throw new Error('Down.');
      own.sets += 1;
      for (const { key, value } of entries) own.data.set(key, value);
    },
  };
  serverStateOf.set(store, { noRoom: undefined });
  const instance = () => new VersionedStore(store, 250, { error: (text) => own.logged.push(text) });
  return Object.assign(own, { instance });
}

const read = async (instance) => (await instance.lookUp(['a'], ['key']))?.found[0];

async function keep(instance, value) {
  (await instance.lookUp(['a'], ['key'])).keep([['key', value]], 300);
  await vi.advanceTimersByTimeAsync(1);
  expect(await read(instance)).toBe(value);
}

async function loseInvalidation(redis) {
  const [writer, reader] = [redis.instance(), redis.instance()];
  await keep(reader, 'old');
  const before = new Map(redis.data);
  await writer.invalidate(['a']);
  redis.data = before;
  expect(await read(reader)).toBe('old');
  return { writer, reader };
}

it.each([
  ['of this release', undefined],
  ['of release 0.1.0', 'q7Zr0-1x_AbCdEfG'],
])('never reads past its own invalidation, back to a version %s', async (_, version) => {
  const redis = server();
  if (version) redis.data.set('version:a', version);
  const { writer, reader } = await loseInvalidation(redis);
  expect([await read(writer), await read(reader)]).toEqual([undefined, undefined]);
  await keep(writer, 'new');
});

it('repairs once for many lookups, and believes no answer that the repair overtook', async () => {
  const redis = server();
  const { writer } = await loseInvalidation(redis);
  let answer = () => {};
  redis.held = new Promise((resolve) => (answer = resolve));
  const slow = read(writer);
  await vi.advanceTimersByTimeAsync(1);
  [redis.held, redis.sets] = [undefined, 0];
  await Promise.all([read(writer), read(writer), read(writer)]);
  await vi.advanceTimersByTimeAsync(1);
  expect(redis.sets).toBe(1);
  answer();
  expect(await slow).toBeUndefined();
});

it.each([0, 600_000])('makes a lost invalidation again, after an outage of %i ms', async (ms) => {
  const redis = server();
  const { reader } = await loseInvalidation(redis);
  redis.isDown = true;
  await vi.advanceTimersByTimeAsync(ms);
  redis.isDown = false;
  await vi.advanceTimersByTimeAsync(1000);
  expect([await read(reader), redis.logged]).toEqual([undefined, []]);
});

it("leaves another's later version alone, and stops asking after a minute", async () => {
  const redis = server();
  const [a, b] = [redis.instance(), redis.instance()];
  await a.invalidate(['a']);
  await vi.advanceTimersByTimeAsync(1);
  await b.invalidate(['a']);
  await keep(b, 'kept');
  await vi.advanceTimersByTimeAsync(62_000);
  expect([await read(a), vi.getTimerCount()]).toEqual(['kept', 0]);
});

it('settles with an instance whose clock is behind', async () => {
  const redis = server();
  const [ahead, behind] = [redis.instance(), redis.instance()];
  await ahead.invalidate(['a']);
  vi.setSystemTime(Date.now() - 5000);
  await behind.invalidate(['a']);
  vi.setSystemTime(Date.now() + 5000);
  await vi.advanceTimersByTimeAsync(1000);
  await keep(behind, 'kept');
  await vi.advanceTimersByTimeAsync(10_000);
  expect([await read(ahead), await read(behind)]).toEqual(['kept', 'kept']);
});

it.each([
  ["The cache's store failed", read],
  ['could not be invalidated', (own) => own.invalidate(['a']).catch(() => {})],
])('logs "%s" once a minute for as long as it lasts', async (text, use) => {
  const redis = server();
  const own = redis.instance();
  redis.isDown = true;
  for (let second = 0; second < 150; second++) {
    await use(own);
    await vi.advanceTimersByTimeAsync(1000);
  }
  expect(redis.logged).toEqual(Array(3).fill(expect.stringContaining(text)));
});

it.each([
  ["The cache's store failed", read],
  ['could not be invalidated', (own) => own.invalidate(['a']).catch(() => {})],
])('logs "%s" once a minute though successes come between', async (text, use) => {
  const redis = server();
  const own = redis.instance();
  for (let second = 0; second < 150; second++) {
    redis.isDown = second % 2 === 0;
    await use(own);
    await vi.advanceTimersByTimeAsync(1000);
  }
  expect(redis.logged).toEqual(Array(3).fill(expect.stringContaining(text)));
});
