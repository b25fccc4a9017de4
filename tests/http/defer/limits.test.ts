import { expect, it, onTestFinished, vi } from 'vitest';
import { heap } from '../../../src/engine/limits/heap.ts';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';
import { BY_ID, BY_PATH, merged } from '../../support/parts.ts';
import { openShop, setup } from './shop.ts';

const limitsIn = ({ errors }) => [...new Set(errors.map(({ extensions }) => extensions.limit))];

describeEachDatabase('the limits of a response in parts', setup, (db) => {
  // 7 objects, and 13 fields and items.
  const MAKERS = '{ products { id ... @defer { maker { id } } } }';

  it.each([
    ['maxObjects', 7],
    ['maxValues', 13],
  ])('count %s over all its parts, as for a plain one', async (name, needed) => {
    for (const accept of [BY_ID, BY_PATH, 'application/json']) {
      const within = (max) =>
        openShop(db.client, { limits: { [name]: max } }).parts(MAKERS, accept);
      expect(merged(await within(needed)).errors).toEqual([]);
      const parts = await within(needed - 1);
      expect(parts).toHaveLength(accept === 'application/json' ? 1 : 2);
      expect(limitsIn(merged(parts))).toEqual([name]);
    }
  });

  it('count what announces a fragment as bytes', async () => {
    const query = `{ products { ... @defer(label: "${'a'.repeat(1000)}") { id } } }`;
    const shop = openShop(db.client, { limits: { maxResponseBytes: 2000 } });
    for (const accept of [BY_ID, BY_PATH])
      expect(limitsIn(merged(await shop.parts(query, accept)))).toEqual(['maxResponseBytes']);
  });

  it('count fragments that only hold others, and a long alias in each path', async () => {
    const shop = openShop(db.client, { limits: { maxResponseBytes: 4000 } });
    const nested = (depth) =>
      `{ products { ${'... @defer { '.repeat(depth)} id ${'}'.repeat(depth)} } }`;
    const aliased = (length) => `{ ${'a'.repeat(length)}: products { ... @defer { id } } }`;
    for (const query of [nested(3), aliased(100)])
      expect(merged(await shop.parts(query)).errors).toEqual([]);
    for (const query of [nested(40), aliased(1000)])
      expect(limitsIn(merged(await shop.parts(query)))).toEqual(['maxResponseBytes']);
  });

  it('run no more statements at a time for many fragments', async () => {
    let [running, most] = [0, 0];
    const load = () => {
      most = Math.max(most, ++running);
      return () => running--;
    };
    const shop = openShop(db.client, {
      limits: { maxConcurrentStatements: 3 },
      hooks: [() => ({ load })],
    });
    const fragments = Array.from(
      { length: 8 },
      (_, at) => `... @defer { a${at}: nap(seconds: 0.01) }`,
    );
    expect(
      merged(await shop.parts(`{ product(id: 1) { ${fragments.join(' ')} } }`)).errors,
    ).toEqual([]);
    expect(most).toBe(3);
  });

  it('share maxErrors', async () => {
    const shop = openShop(db.client, { limits: { maxErrors: 2 } });
    const query = '{ products { a: unsure(bad: [1]) ... @defer { unsure(bad: [1, 2, 3]) } } }';
    const { errors } = merged(await shop.parts(query));
    expect(errors.map(({ extensions }) => extensions.limit ?? extensions.code)).toEqual([
      'BAD',
      'BAD',
      'maxErrors',
    ]);
  });

  it('fail a fragment with some error, though its own is past maxErrors', async () => {
    const shop = openShop(db.client, { limits: { maxErrors: 1 } });
    const [, last] = await shop.parts('{ products { ... @defer { sure(bad: [1, 2, 3]) } } }');
    expect(last.completed.map(({ errors: [{ extensions }] }) => extensions.code)).toEqual([
      'BAD',
      'LIMIT_EXCEEDED',
      'LIMIT_EXCEEDED',
    ]);
  });

  it('have one deadline, which fails what is still awaited', async () => {
    for (const accept of [BY_ID, BY_PATH]) {
      const response = vi.fn();
      const shop = openShop(db.client, { hooks: [() => ({ response })] });
      shop.hold('rating');
      const stream = shop.stream(
        '{ products { ... @defer { rating { stars } } ... @defer { id } } }',
        accept,
      );
      const parts = [(await stream.next()).value, (await stream.next()).value];
      const later = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 30_000);
      parts.push((await stream.next().finally(() => later.mockRestore())).value);
      const whole = merged(parts);
      expect(whole).toMatchObject({
        data: { products: [{ id: 1 }, { id: 2 }, { id: 3 }] },
        failures: 3,
      });
      expect(limitsIn(whole)).toEqual(['timeoutMs']);
      expect(response.mock.calls).toMatchObject([[{ outcome: 'cancelled' }]]);
    }
  });

  it('end the request when its client leaves, and load no more', async () => {
    const response = vi.fn();
    const shop = openShop(db.client, { hooks: [() => ({ response })] });
    const before = heap.total;
    const release = shop.hold('rating');
    const { body } = await shop.send(
      '{ products { ... @defer { rating { stars } ... @defer { stock } } } }',
    );
    const reader = body.getReader();
    await reader.read();
    void reader.read();
    await vi.waitFor(() => expect(shop.calls).toHaveLength(1));
    await reader.cancel();
    await vi.waitFor(
      () => expect(response.mock.calls).toMatchObject([[{ outcome: 'cancelled' }]]),
      10_000,
    );
    release();
    await shop.parts('{ products { id } }');
    expect(shop.calls).toHaveLength(1);
    expect(heap.total).toBe(before);
  });

  it('finish the request of a client that does not read, and then cut it off', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    const response = vi.fn();
    const shop = openShop(
      db.client,
      { hooks: [() => ({ response })] },
      { limits: { writeTimeoutMs: 600_000 } },
    );
    const unread = await shop.send('{ products { ... @defer { id ... @defer { stock } } } }');
    await vi.advanceTimersByTimeAsync(1000);
    await vi.waitFor(() => expect(response.mock.calls).toMatchObject([[{ outcome: 'executed' }]]));
    await vi.advanceTimersByTimeAsync(600_000);
    await expect(unread.text()).rejects.toThrow('The client has stopped reading.');
  });
});

describePostgres('a response in parts', setup, (db) => {
  const napping = async () =>
    (
      await db.rows(
        `select from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'`,
      )
    ).length;

  it('cancels the statements of other fragments when one passes a limit', async () => {
    const shop = openShop(db.client, { limits: { maxObjects: 6 } });
    const release = shop.hold('rating');
    const reading = shop.parts(
      '{ products { ... @defer { nap(seconds: 600) } ... @defer { rating { stars } } } }',
    );
    await vi.waitFor(async () => expect(await napping()).toBe(1), 20_000);
    release();
    const whole = merged(await reading);
    expect([whole.failures, limitsIn(whole)]).toEqual([6, ['maxObjects']]);
    await vi.waitFor(async () => expect(await napping()).toBe(0), 20_000);
  });

  it('reads every part from one snapshot, under the session of the request', async () => {
    const session = vi.fn(() => ({ settings: { 'app.user': '1' } }));
    const shop = openShop(db.client, { snapshot: true, session });
    const parts = shop.stream('{ product(id: 2) { id ... @defer { sold } } }');
    await parts.next();
    await db.exec('insert into sale values (9, 2)');
    expect((await parts.next()).value.incremental[0].data).toEqual({ sold: 0 });
    expect(session).toHaveBeenCalledOnce();
    await vi.waitFor(() => expect(db.client.idleCount).toBe(db.client.totalCount));
  });
});
