import { memoryStore } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { expect, it } from 'vitest';
import { describePostgres } from '../support/databases.ts';
import { add, codesOf, ITEMS, items, lockItems, poolOn, schema, serve, until } from './shelf.ts';

describePostgres('a database that cannot keep up', schema, (db) => {
  it('has requests past the bound refused with a 503, and serves those that waited', async () => {
    const pool = poolOn(db.url);
    const { service, logged } = serve(pool, { maxWaiting: 5 });
    const post = (query: string) =>
      graphqlRoute(service).request('/', {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ query }),
      });
    const held = await pool.connect();
    const waiting = Array.from({ length: 5 }, () => post(ITEMS));
    await until(() => expect(pool.waitingCount).toBe(5));
    for (const query of [ITEMS, add(10)]) {
      const refused = await post(query);
      expect([refused.status, refused.headers.get('retry-after')]).toEqual([503, '1']);
      expect(await refused.json()).toEqual({
        errors: [
          { message: expect.any(String), extensions: { code: 'OVERLOADED', limit: 'maxWaiting' } },
        ],
      });
    }
    expect(await (await post('{ __typename }')).json()).toEqual({ data: { __typename: 'Query' } });
    expect(pool.waitingCount).toBe(5);
    held.release();
    for (const response of waiting) expect(await (await response).json()).toEqual(items);
    expect(await (await post('{ others }')).json()).toEqual({ data: { others: 1 } });
    expect(logged).toEqual([]);
  });

  it('lets 1,000 wait by default', async () => {
    const pool = poolOn(db.url);
    const { ask } = serve(pool);
    const held = await pool.connect();
    const asked = Array.from({ length: 1000 }, () => ask(ITEMS));
    await until(() => expect(pool.waitingCount).toBe(1000));
    expect(codesOf(await ask(ITEMS))).toEqual(['OVERLOADED']);
    held.release();
    expect(await Promise.all(asked)).toEqual(Array(1000).fill(items));
  });

  it('bounds the mutations that wait on one another, too', async () => {
    const pool = poolOn(db.url);
    const { ask } = serve(pool, { maxWaiting: 3 });
    const create = (id: number) =>
      ask(`mutation { createItem(input: { id: ${id}, name: "new" }) { item { name } } }`);
    for (const first of [10, 20]) {
      const held = await pool.connect();
      const asked = [0, 1, 2].map((at) => create(first + at));
      await until(() => expect(pool.waitingCount).toBeGreaterThan(0));
      expect(codesOf(await create(first + 3))).toEqual(['OVERLOADED']);
      held.release();
      expect((await Promise.all(asked)).map(codesOf)).toEqual([undefined, undefined, undefined]);
    }
    expect(await db.rows(`select from item where name = 'new'`)).toHaveLength(6);
  });

  it('does not hold back queries of another database', async () => {
    const stuck = poolOn(db.url);
    const { ask } = serve(db.client, { databases: { stuck }, maxWaiting: 1 });
    const held = await stuck.connect();
    const waiter = stuck.query('select');
    expect(await ask(ITEMS)).toEqual(items);
    held.release();
    await waiter;
  });

  it("tells of a wait that passes the pool's own limit", async () => {
    const pool = poolOn(db.url);
    const { ask } = serve(pool);
    const held = await pool.connect();
    pool.options.connectionTimeoutMillis = 50;
    expect(codesOf(await ask(ITEMS))).toEqual(['DATABASE_UNAVAILABLE']);
    pool.options.connectionTimeoutMillis = 0;
    held.release();
    expect(await ask(ITEMS)).toEqual(items);
  });

  it.each(['statement_timeout', 'query_timeout'])(
    'tells of a statement past its %s',
    async (name) => {
      const { ask, logged } = serve(poolOn(db.url, { [name]: 500 }));
      const lock = await lockItems(db.url);
      expect((await ask(ITEMS)).errors).toMatchObject([
        {
          message: 'The database stopped a statement before it had finished.',
          extensions: { code: 'DATABASE_TIMEOUT' },
        },
      ]);
      await lock.waitedOnBy(0);
      await lock.release();
      expect(await ask(ITEMS)).toEqual(items);
      expect(logged).toHaveLength(1);
    },
  );
});

it.each([
  [{ maxWaiting: 0 }, 'maxWaiting must be a whole number'],
  [{ snapshot: 'yes' }, 'snapshot must be true or false'],
  [{ snapshot: true, cache: { store: memoryStore() } }, 'snapshot and cache cannot both be on'],
  [{ replicas: {} }, 'replicas must be a list'],
  [
    { replicas: ['postgres://ann:secret@localhost'] },
    'replicas[0] must be a pg Pool or a PGlite, but it is a string.',
  ],
  [{ allowReplica: true }, 'allowReplica must be a function'],
])('refuses the option %j', (options, message) => {
  expect(() => serve(poolOn(undefined), options)).toThrow(message);
});
