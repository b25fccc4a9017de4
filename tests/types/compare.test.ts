import { expect, it } from 'vitest';
import { comparator, identity, isOrdered } from '../../src/types/compare.ts';
import { t } from '../../src/types/t.ts';
import { samples } from './samples.ts';

it.each(samples)('gives each $type.name its own key', ({ type, values }) => {
  const all = [...values.map(([value]) => value), null];
  const key = identity(t.optional(type));
  expect(new Set([...all, ...all].map(key)).size).toBe(all.length);
  const pairs = all.flatMap((a) => all.map((b) => [a, b]));
  expect(new Set(pairs.map(identity(t.list(t.optional(type))))).size).toBe(pairs.length);
});

it('keeps composite keys apart, whatever the order of their fields', () => {
  const key = identity(t.record({ a: t.int, b: t.int }));
  expect(key({ a: 1, b: 11 })).not.toBe(key({ a: 11, b: 1 }));
  expect(key({ a: 1, b: 11 })).toBe(key({ b: 11, a: 1 }));
  expect(identity(t.json)({ a: 1, b: 2 })).toBe(identity(t.json)({ b: 2, a: 1 }));
});

it('has no order for JSON, lists and records', () => {
  for (const type of [t.json, t.list(t.int), t.record({})]) {
    expect(isOrdered(type)).toBe(false);
    expect(() => comparator(type)).toThrow('have no order');
  }
});
