import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Notices } from '../../src/engine/live/notices.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

it.each([
  ['every notice', () => true],
  ['every other notice', (count) => count % 2 === 0],
])('logs once a minute that a feed fails %s', async (_, fails) => {
  let count = 0;
  const feed = {
    async publish() {
      if (fails(count++)) throw new Error('Down.');
    },
  };
  const logged = [];
  const notices = new Notices(feed, { error: (text) => logged.push(text) });
  for (let second = 0; second < 150; second++) {
    notices.publish({ kind: 'mutation', tags: ['a'] });
    await vi.advanceTimersByTimeAsync(1000);
  }
  expect(logged).toEqual(Array(3).fill(expect.stringContaining('could not be told')));
});
