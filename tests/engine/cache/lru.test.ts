import { expect, it } from 'vitest';
import { Lru } from '../../../src/engine/cache/lru.ts';

function filled() {
  const lru = new Lru<string, string>(6);
  for (const key of 'abc') lru.set(key, key, 2);
  return lru;
}
const kept = (lru: Lru<string, string>) => [...'abcd'].map((key) => lru.get(key) ?? '').join('');

it('forgets what was used longest ago', () => {
  const lru = filled();
  lru.get('a');
  lru.set('d', 'd', 2);
  expect(kept(lru)).toBe('acd');
});

it('forgets as much as a heavy entry needs', () => {
  const lru = filled();
  lru.set('d', 'd', 3);
  expect(kept(lru)).toBe('cd');
});

it('weighs an entry anew when it is set again', () => {
  const lru = filled();
  lru.set('a', 'A', 1);
  lru.set('d', 'd', 1);
  expect(kept(lru)).toBe('Abcd');
});

it('drops an entry that alone is too heavy, and nothing else', () => {
  const lru = filled();
  lru.set('b', 'B', 7);
  expect(kept(lru)).toBe('ac');
});
