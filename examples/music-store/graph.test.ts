import { evaluate, needs } from 'bilevel/testing';
import { expect, it } from 'vitest';
import { Album, Customer, Track } from './graph.ts';

it.each([
  [0, '0:00'],
  [59_999, '0:59'],
  [343_719, '5:43'],
  [5_286_953, '88:06'],
])('writes %i milliseconds as %s', (milliseconds, expected) => {
  expect(evaluate(Track, 'duration', { self: { milliseconds } })).toBe(expected);
});

it('credits the composer, if there is one', () => {
  expect(evaluate(Track, 'credit', { self: { composer: 'Ada Rao' } })).toBe('by Ada Rao');
  expect(evaluate(Track, 'credit', { self: { composer: null } })).toBe('unknown');
});

it('calls a track long only past the limit', () => {
  const self = { milliseconds: 300_000 };
  expect(evaluate(Track, 'isLong', { self })).toBe(false);
  expect(evaluate(Track, 'isLong', { self, args: { overSeconds: 299 } })).toBe(true);
});

it("adds up an album's tracks before it rounds", () => {
  const tracks = [{ milliseconds: 30_500 }, { milliseconds: 30_500 }];
  expect(evaluate(Album, 'runningTime', { self: { tracks } })).toBe('1:01');
  expect(evaluate(Album, 'runningTime', { self: { tracks: [] } })).toBe('0:00');
});

it.each([
  [[], 'STANDARD'],
  [['44.99'], 'STANDARD'],
  [['44.99', '0.01'], 'GOLD'],
])('puts invoices of %j in the tier %s', (totals, tier) => {
  const invoices = totals.map((total) => ({ total }));
  expect(evaluate(Customer, 'tier', { self: { invoices } })).toBe(tier);
});

it('names the support rep, and loads nothing else of them', () => {
  const support_rep = { first_name: 'Noor', last_name: 'Eze' };
  expect(evaluate(Customer, 'supportRepName', { self: { support_rep } })).toBe('Noor Eze');
  expect(evaluate(Customer, 'supportRepName', { self: { support_rep: null } })).toBe('unassigned');
  expect(needs(Customer, 'supportRepName')).toBe('{ support_rep { first_name last_name } }');
});
