import { evaluate } from 'bilevel/testing';
import { expect, it } from 'vitest';
import { code, total } from '../graph/billing.ts';
import { isOverdue, timeLeft } from '../graph/deadlines.ts';
import { hasNoCycle } from '../graph/issue-writes.ts';
import { key } from '../graph/issues.ts';

it("joins an issue's key", () => {
  expect(evaluate(key, { self: { number: 123, project: { key: 'ENG' } } })).toBe('ENG-123');
});

it("is overdue from midnight in the viewer's zone", () => {
  const self = { status: 'DOING', due_on: '2025-03-09' } as const;
  const context = { zone: 'America/New_York' };
  // The clocks went forward that day, so its midnight is at 04:00 in UTC.
  expect(evaluate(isOverdue, { self, context, now: '2025-03-10T03:59:59Z' })).toBe(false);
  expect(evaluate(isOverdue, { self, context, now: '2025-03-10T04:00:00Z' })).toBe(true);
});

it('is never overdue when it is done, or has no due date', () => {
  expect(evaluate(isOverdue, { self: { status: 'DONE', due_on: '2000-01-01' } })).toBe(false);
  expect(evaluate(isOverdue, { self: { status: 'TODO', due_on: null } })).toBe(false);
});

it.each([
  ['URGENT', 'PT-1H'],
  ['HIGH', 'PT19H'],
  ['NORMAL', 'P6DT19H'],
  ['LOW', 'P29DT19H'],
] as const)('five hours into %s work, leaves %s', (priority, left) => {
  const self = { status: 'TODO', priority, created_at: '2025-03-01T09:00:00Z' } as const;
  expect(evaluate(timeLeft, { self, now: '2025-03-01T14:00:00Z' })).toBe(left);
});

it('stops the clock when an issue is done', () => {
  expect(evaluate(timeLeft, { self: { status: 'DONE' } })).toBeNull();
});

it('lets an issue be under others, but not under itself', () => {
  const top = { id: 1, parent_id: null, parent: null };
  expect(evaluate(hasNoCycle, { self: top })).toBe(true);
  expect(evaluate(hasNoCycle, { self: { id: 2, parent_id: 1, parent: top } })).toBe(true);
  expect(evaluate(hasNoCycle, { self: { id: 1, parent_id: 1, parent: top } })).toBe(false);

  const parent = { id: 3, parent_id: 2, parent: { id: 2, parent_id: 1, parent: top } };
  expect(evaluate(hasNoCycle, { self: { id: 1, parent_id: 3, parent } })).toBe(false);
});

it('numbers an invoice, and sums its lines exactly', () => {
  const lines = [
    { quantity: 3, unit_price: '0.10' },
    { quantity: 1, unit_price: '19.99' },
  ];
  expect(evaluate(total, { self: { lines } })).toBe('20.29');
  expect(evaluate(code, { self: { number: 42 } })).toBe('INV-0042');
});
