import { AsyncLocalStorage } from 'node:async_hooks';
import {
  ClientError,
  createService,
  define,
  field,
  highGraph,
  lowGraph,
  now,
  source,
  t,
} from 'bilevel';
import { describe, expect, it } from 'vitest';
import { gate, liveService, until } from './watching.ts';

describe('a subscription with no database', () => {
  function graph(prices: Map<number, number>, wait = async () => {}) {
    const price = source(
      'price',
      { id: t.int, cents: t.int },
      {
        key: 'id',
        async load(ids) {
          const rows = ids.map((id) => ({ id, cents: prices.get(id) as number }));
          await wait();
          return rows;
        },
      },
    );
    const positive = define({
      name: 'positive',
      params: [t.int],
      returns: t.int,
      run(cents) {
        if (cents < 0) throw new ClientError('It is negative.');
        return cents;
      },
    });
    const high = highGraph(lowGraph({ tables: { price } }));
    const Price = high.node('Price', 'price');
    Price.fields((self) => ({ cents: positive(self.cents) }));
    high.query(() => ({ ok: true }));
    high.subscription((root) => ({
      price: field({ args: { id: t.int } }, ({ id }) => Price.from(root.price.find(id))),
      year: now.toDate('UTC').part('year'),
      one: 1,
    }));
    return high;
  }

  it('polls a source and the clock, and nothing that is constant', async () => {
    const prices = new Map([[1, 5]]);
    let instant = '2026-12-31T23:59:59Z';
    const { watch, seen } = liveService(graph(prices), {
      live: { pollMs: 1 },
      clock: () => instant,
    });
    const [price, year] = [watch('{ price(id: 1) { cents } }'), watch('{ year }')];
    watch('{ one }', { variables: { isConstant: true } });
    await year.shows({ year: 2026 });
    instant = '2027-01-01T00:00:00Z';
    prices.set(1, -1);
    await year.shows({ year: 2027 });
    await until(() => expect(price.results.at(-1).errors?.[0].message).toBe('It is negative.'));
    prices.set(1, 6);
    await price.shows({ price: { cents: 6 } });
    expect(seen.runs.filter((variables) => variables?.isConstant)).toHaveLength(1);
  });

  it('runs again if it is woken during a run', async () => {
    const prices = new Map([[1, 5]]);
    const [reached, released] = [gate(), gate()];
    const wait = () => {
      reached.open();
      return released.opened;
    };
    const { service, watch, idle } = liveService(graph(prices, wait));
    const price = watch('{ price(id: 1) { cents } }');
    await reached.opened;
    prices.set(1, 6);
    await service.invalidate(['price']);
    await new Promise(setImmediate);
    released.open();
    await idle();
    expect(price.results.map(({ data }) => data.price.cents)).toEqual([5, 6]);
  });

  it('runs outside the AsyncLocalStorage of any subscriber or writer', async () => {
    const storage = new AsyncLocalStorage();
    const stores = [];
    const note = async () => void stores.push(storage.getStore());
    const { service, watch } = liveService(graph(new Map([[1, 5]]), note), { live: { pollMs: 5 } });
    storage.run('ann', () => watch('{ price(id: 1) { cents } }'));
    await storage.run('bob', () => service.invalidate());
    await until(() => expect(stores.length).toBeGreaterThan(3));
    storage.disable();
    expect([...new Set(stores)]).toEqual([undefined]);
  });

  it('is sent a timeout, and then its result', async () => {
    const released = gate();
    const { watch } = liveService(
      graph(new Map([[1, 5]]), () => released.opened),
      { limits: { timeoutMs: 20 } },
    );
    const price = watch('{ price(id: 1) { cents } }');
    await until(() => expect(price.results[0]?.errors[0].extensions.code).toBe('TIMEOUT'));
    released.open();
    await price.shows({ price: { cents: 5 } });
  });

  it.each([
    [{ pollMs: 0 }, "createService's live: pollMs must be a whole number from 1, or Infinity."],
    [{ poll: 5 }, /no option "poll"/],
    [{ feeds: [{}] }, /feeds must be a list of what replicationFeed/],
    [
      { feeds: [{ kind: 'rows', database: 'shop' }] },
      /a feed is for the database "shop", which the service lacks/,
    ],
    [true, /live must be an object/],
  ])('refuses the option %j', (live, message) => {
    expect(() => createService(graph(new Map()), { live } as never)).toThrow(message);
  });
});
