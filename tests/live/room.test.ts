import { expect, it } from 'vitest';
import { Room } from '../../src/engine/live/room.ts';

const planOf = (size) => ({ size, subject: { operation: {} } });
const job = (plan, coerced = {}) => ({ plan, variables: { coerced }, context: {} });

it('counts a plan once for all who have it, until the last has gone', () => {
  const room = new Room(Infinity, 1_000_000);
  const [first, second] = [planOf(40), planOf(40)];
  const places = Array.from({ length: 20 }, () => room.take(job(first)));
  const last = places.pop();
  for (const giveBack of places) giveBack();
  expect(() => room.take(job(second))).toThrow(/no memory to spare/);
  last();
  room.take(job(second));
});

it("counts each one's values", () => {
  const room = new Room(Infinity, 1_000_000);
  const large = job(planOf(1), { where: { in: ['x'.repeat(600_000)] } });
  room.take(large);
  expect(() => room.take(large)).toThrow(/no memory to spare/);
});
