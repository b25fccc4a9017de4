import { parse } from 'graphql';
import { expect, it } from 'vitest';
import { Room } from '../../src/engine/live/room.ts';

const planOf = (size) => ({ size, subject: { operation: {} } });
const job = (plan, coerced = {}) => ({ plan, variables: { coerced }, context: {} });

it('counts a plan once for all who have it, until the last has gone', () => {
  const room = new Room(Infinity, 900_000);
  const [first, second] = [planOf(28), planOf(28)];
  const places = Array.from({ length: 20 }, () => room.take(job(first)));
  const last = places.pop();
  for (const giveBack of places) giveBack();
  expect(() => room.take(job(second))).toThrow(/no memory to spare/);
  last();
  room.take(job(second));
});

it("counts each one's values", () => {
  const room = new Room(Infinity, 1_000_000);
  const large = job(planOf(1), { where: { in: ['x'.repeat(400_000)] } });
  room.take(large);
  room.take(large);
  expect(() => room.take(large)).toThrow(/no memory to spare/);
});

it('keeps half for small ones, and weighs a comment by its length', () => {
  const room = new Room(Infinity, 5_000_000);
  const [operation] = parse(`subscription { a } #${'x'.repeat(1_000_000)}`).definitions;
  const long = () => job({ size: 1, subject: { operation } });
  room.take(long());
  expect(() => room.take(long())).toThrow(/no memory to spare/);
  for (let count = 0; count < 50; count++) room.take(job(planOf(1)));
});
