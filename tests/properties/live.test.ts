// For a longer search: TEST_RUNS=100 TEST_SEED=7 npx vitest run tests/properties/live
import { redisFeed } from 'bilevel/redis';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ROWS, SCHEMA, shop } from '../live/shop.ts';
import { FENCE, followingService, liveService, until } from '../live/watching.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { describeLogical } from '../support/logical.ts';
import { hasRedis, redisServer } from '../support/redis.ts';

const seed = Number(process.env.TEST_SEED ?? 1);
const runs = Number(process.env.TEST_RUNS ?? 3);

const upTo = (max: number) => fc.noBias(fc.integer({ min: 1, max }));
const oneOf = <T>(...values: T[]) => fc.noBias(fc.constantFrom(...values));
const [tenant, customer, row, amount] = [upTo(2), upTo(6), upTo(9), upTo(30)];
const [name, tag, status] = [
  oneOf('Ada', 'Bo', 'Cy'),
  oneOf('new', 'vip', 'old'),
  oneOf('open', 'paid'),
];

function text(parts: TemplateStringsArray, ...values: fc.Arbitrary<unknown>[]) {
  return fc.tuple(...values).map((own) => String.raw(parts, ...own));
}

const writes = fc.oneof(
  text`insert into customer values (${customer}, ${tenant}, '${name}', ${customer})`,
  text`update customer set tenant_id = ${tenant} where id = ${customer}`,
  text`update customer set name = '${name}' where id = ${customer}`,
  text`update customer set referrer_id = nullif(${customer}, 6) where id = ${customer}`,
  text`delete from customer where id = ${customer} and id > 2`,
  text`insert into invoice values (${row}, ${customer}, ${amount}, '${status}')`,
  text`insert into invoice values (${row}, ${upTo(2)}, ${amount}, '${status}')`,
  text`update invoice set customer_id = ${customer} where id = ${row}`,
  text`update invoice set total = ${amount} where id = ${row}`,
  text`update invoice set status = '${status}' where customer_id = ${customer}`,
  text`delete from invoice where id = ${row}`,
  text`insert into line values (${row}, ${row}, ${amount})`,
  text`update line set invoice_id = ${row} where id = ${row}`,
  text`update line set id = ${row}, amount = ${amount} where id = ${row}`,
  text`delete from line where id = ${row}`,
  text`insert into tag values ('${tag}', ${amount}) on conflict (name) do update set weight = excluded.weight`,
  text`insert into customer_tag values (${customer}, '${tag}')`,
  text`delete from customer_tag where customer_id = ${customer}`,
  text`insert into member values (${tenant}, ${tenant})`,
  text`update member set tenant_id = 3 - tenant_id where user_id = ${tenant}`,
);

const fields = oneOf(
  ...[
    'name',
    'spent',
    'open',
    'lineTotal',
    'secondTotal',
    'topOpen',
    'largestLines',
    'referrerSpent',
    'downline',
    'weight',
  ],
  'invoices { total amounts }',
  'invoices { customer { customerId: id invoices { total } } }',
  'largest { amounts }',
  'statuses { status lines }',
  'referrer { customerId: id spent }',
  'tags { name weight }',
).map((own) => `{ customerId: id ${own} }`);

const page = oneOf(
  'first: 2',
  'last: 1',
  'first: 1, orderBy: [{ field: SPENT }]',
  'where: { spent: { gt: 9 } }',
);
const extra = oneOf('', 'totalCount', 'pageInfo { hasNextPage }');

const subscriptions = fc.tuple(
  fc.oneof(
    { arbitrary: text`{ customer(id: ${customer}) ${fields} }`, weight: 4 },
    {
      arbitrary: text`{ customers(tenant: ${tenant}, ${page}) { ${extra} nodes ${fields} } }`,
      weight: 3,
    },
    text`{ named(name: "${name}") ${fields} }`,
    text`{ invoicesOf(ids: [${customer}, ${customer}]) { total customer ${fields} } }`,
    text`{ revenue(id: ${customer}) }`,
  ),
  tenant,
);

/** In each round some clients come, one leaves, and several writes race. */
const rounds = fc.array(
  fc.record({
    coming: fc.array(subscriptions, { minLength: 2, maxLength: 3 }),
    writes: fc.array(writes, { minLength: 1, maxLength: 4 }),
  }),
  { minLength: 12, maxLength: 12 },
);

const VISIBLE = 'select user_id, id from customer join member using (tenant_id)';

/** `write` may fail, as random SQL does. */
async function holds(db, { watch, seen }, write: (sql: string) => Promise<unknown>) {
  let changes = 0;
  const property = fc.asyncProperty(rounds, async (all) => {
    await db.exec(ROWS);
    const clients = [];
    for (const round of all) {
      const allowed = new Set<string>();
      const note = async () => {
        for (const { user_id, id } of await db.rows(VISIBLE)) allowed.add(`${user_id} ${id}`);
      };
      await note();
      for (const [selection, userId] of round.coming)
        clients.push({
          ...watch(selection, { context: { userId } }),
          selection,
          userId,
          checked: 0,
        });
      if (clients.length > 20) await clients.shift().stop();
      for (const sql of round.writes) await write(sql).then(note, () => {});
      for (const own of clients) {
        const { results, selection, userId } = own;
        const fresh = await own.fresh();
        expect(fresh.errors).toBeUndefined();
        await until(() => expect(results.at(-1), selection).toEqual(fresh));
        for (; own.checked < results.length; own.checked++) {
          const result = results[own.checked];
          expect(result).not.toEqual(results[own.checked - 1]);
          for (const [, id] of JSON.stringify(result).matchAll(/"customerId":(\d+)/g))
            expect(allowed).toContain(`${userId} ${id}`);
          if (own.checked > 0) changes += 1;
        }
      }
    }
    for (const own of clients) await own.stop();
  });
  await fc.assert(property, { seed, numRuns: runs, endOnFailure: true });
  expect(changes).toBeGreaterThan(runs * 5);
  expect(seen.open).toBe(0);
}

const mutating = (service) => (sql: string) =>
  service.execute({
    query: 'mutation ($sql: String!) { write(sql: $sql) }',
    variables: { sql },
    context: { userId: 1 },
  });

const title = 'every subscriber ends with a fresh result, and gets none twice and no hidden row';
const options = { timeout: 60_000 + runs * 5000 };

describeEachDatabase(title, SCHEMA, (db) => {
  it('by polling', options, () =>
    holds(db, liveService(shop(), { database: db.client, live: { pollMs: 20 } }), db.exec),
  );

  it("by the service's own mutations", options, () => {
    const own = liveService(shop(), { database: db.client });
    return holds(db, own, mutating(own.service));
  });

  describe.skipIf(!hasRedis)('through Redis', () => {
    const redis = redisServer();

    it("by another instance's mutations", options, () => {
      const [reader, writer] = [redis.io, redis.node].map((client) =>
        liveService(shop(), { database: db.client, live: { feeds: [redisFeed(client)] } }),
      );
      return holds(db, reader, mutating(writer.service));
    });
  });
});

describeLogical(title, `${SCHEMA} ${FENCE} create publication live for all tables`, (db) => {
  it.each([
    ['default', 'folded'],
    ['default', 'levels'],
    ['full', 'folded'],
  ])('by replication, with the %s identity and %s', options, async (identity, strategy) => {
    for (const table of ['customer', 'invoice', 'line', 'tag'])
      await db.exec(`alter table ${table} replica identity ${identity}`);
    const own = followingService(db, shop(), { strategy });
    // It keeps the feed up, whose start would run everything again.
    const keeper = own.watch('{ invoiceCount }', { context: { userId: 1 } });
    await own.settle();
    const seen = {
      get open() {
        return own.seen.open - 1;
      },
    };
    await holds(db, { watch: own.watch, seen }, db.exec);
    await keeper.stop();
  });
});
