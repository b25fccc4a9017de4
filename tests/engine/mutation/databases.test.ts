import { highGraph, lowGraph, t, table } from 'bilevel';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { describePostgres } from '../../support/databases.ts';
import { codesOf, serving } from './serving.ts';

const options = { key: 'id', defaults: ['id'] } as const;
const sale = table('sale', { id: t.int }, options);
const event = table('event', { id: t.int }, { ...options, database: 'log' });
const high = highGraph(lowGraph({ tables: { sale, event } }));
high.query((root) => ({ sales: root.sale.count() }));
high.mutations({
  sell: high.mutation({
    type: t.optional(t.int),
    run: ({ db }) => db.insertInto('sale').defaultValues().execute(),
    result: () => high.root.event.count(),
  }),
  peek: high.mutation({
    returns: t.int,
    type: t.optional(t.int),
    async run({ db, read }) {
      await db.insertInto('sale').defaultValues().execute();
      return read((root) => root.event.count());
    },
  }),
  log: high.mutation({
    database: 'log',
    type: t.optional(t.int),
    run: ({ db }) => db.insertInto('event').defaultValues().execute(),
    result: () => high.root.sale.count(),
  }),
});

const SCHEMA = `create schema a; create table a.sale (id serial);
  create schema b; create table b.event (id serial)`;

describePostgres('mutations on two databases', SCHEMA, (db) => {
  let pools: pg.Pool[];
  beforeAll(() => {
    // Each pool sees one table, so a statement that is sent to the wrong one fails.
    pools = ['a', 'b'].map(
      (schema) =>
        new pg.Pool({ connectionString: db.url, max: 2, options: `-c search_path=${schema}` }),
    );
  });
  afterAll(() => Promise.all(pools.map((pool) => pool.end())));
  beforeEach(() => db.exec('truncate a.sale, b.event'));
  const serve = (more = {}) =>
    serving(high, db, 'folded', { database: pools[0], databases: { log: pools[1] }, ...more });
  const counts = () =>
    db.rows('select count(*)::int from a.sale union all select count(*)::int from b.event');

  it('do not deadlock when each reads the other', async () => {
    const send = serve();
    const responses = await Promise.all(
      Array.from({ length: 24 }, (_, n) =>
        send({ query: `mutation { ${n % 6 < 3 ? 'sell' : 'log'} }` }),
      ),
    );
    expect(responses.flatMap(({ errors = [] }) => errors)).toEqual([]);
    expect(await counts()).toEqual([{ count: 12 }, { count: 12 }]);
  });

  it('read the other from their own code, or give way', async () => {
    const send = serve();
    expect(await send({ query: 'mutation { log peek }' })).toEqual({ data: { log: 0, peek: 1 } });
    const responses = await Promise.all(
      Array.from({ length: 24 }, (_, n) =>
        send({ query: `mutation { ${n % 2 ? 'peek' : 'log'} }` }),
      ),
    );
    const codes = responses.flatMap((response) => Object.entries(codesOf(response)));
    expect(codes).toEqual(codes.map(() => ['peek', 'CONFLICT']));
    expect(await counts()).toEqual([{ count: 13 - codes.length }, { count: 13 }]);
  });

  it('are refused in one atomic request', async () => {
    const response = await serve({ atomicRequests: true })({ query: 'mutation { sell log }' });
    expect(codesOf(response)).toEqual({ sell: 'ROLLED_BACK', log: 'BAD_USER_INPUT' });
    expect(await counts()).toEqual([{ count: 0 }, { count: 0 }]);
  });
});
