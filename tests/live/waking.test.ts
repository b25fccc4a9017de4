import { beforeEach, expect, it } from 'vitest';
import { describeLogical } from '../support/logical.ts';
import { ROWS, SCHEMA, shop } from './shop.ts';
import { FENCE, followingService } from './watching.ts';

const setup = `${SCHEMA} ${FENCE} create publication live for all tables;`;

describeLogical('which subscribers a write wakes', setup, (db) => {
  beforeEach(() => db.exec(`${ROWS} insert into member values (2, 1)`));

  /** Watches a selection for each key, and gives the keys that some SQL wakes. It checks every result too. */
  function each(parameter: string, selection: string, keys: unknown[], options = {}) {
    const own = followingService(db, shop(), options);
    const watched = keys.map((key) =>
      own.watch(`($key: ${parameter}) ${selection}`, {
        variables: { key },
        context: { userId: 1 },
      }),
    );
    return async (sql: string) => {
      const runs = await own.woken(sql);
      for (const one of watched) expect(one.results.at(-1)).toEqual(await one.fresh());
      expect(own.seen.log).toEqual([]);
      return runs.map(({ key }) => key).sort();
    };
  }

  const customers = (fields: string, options = {}) =>
    each('Int!', `{ customer(id: $key) { ${fields} } }`, [1, 2, 3, 4], options);

  it.each(['folded', 'levels'])('are those whose sum has the row, under %s', async (strategy) => {
    const woken = customers('spent', { strategy });
    expect(await woken('insert into invoice values (9, 2, 1)')).toEqual([2]);
    expect(await woken('update invoice set total = 2 where id = 9')).toEqual([2]);
    expect(await woken('update invoice set customer_id = 4 where id = 9')).toEqual([2, 4]);
    expect(await woken('update invoice set id = 10 where id = 9')).toEqual([4]);
    expect(await woken('delete from invoice where id = 10')).toEqual([4]);
    expect(await woken('update line set amount = 1')).toEqual([]);
  });

  it('are found through two links, a join table and an optional link', async () => {
    const woken = customers('lineTotal weight referrerSpent');
    expect(await woken('insert into line values (9, 3, 1)')).toEqual([2]);
    expect(await woken('delete from line where id = 4')).toEqual([3]);
    expect(await woken("update tag set weight = 5 where name = 'vip'")).toEqual([1]);
    expect(await woken("insert into customer_tag values (4, 'vip')")).toEqual([4]);
    expect(await woken("update tag set weight = 6 where name = 'vip'")).toEqual([1, 4]);
    expect(await woken('update invoice set total = 8 where id = 4')).toEqual([3, 4]);
  });

  it('are those whose rule reads the row', async () => {
    const woken = customers('name');
    expect(await woken('insert into member values (1, 7)')).toEqual([]);
    expect(await woken('delete from member where tenant_id = 2 and user_id = 1')).toEqual([3, 4]);
  });

  it('are those whose page has the row, or could have', async () => {
    const page =
      '{ customers(tenant: $key, first: 1) { nodes { name spent } pageInfo { hasNextPage } } }';
    const woken = each('Int!', page, [1, 2]);
    await db.exec("insert into customer select n, 1, 'more' from generate_series(10, 400) n");
    expect(await woken('update invoice set total = 1 where id = 1')).toEqual([1]);
    expect(await woken('insert into invoice values (9, 300, 1)')).toEqual([]);
    expect(await woken('delete from customer where id = 300')).toEqual([]);
    expect(await woken("update customer set name = 'Cyd' where id = 3")).toEqual([2]);
    expect(await woken('update customer set tenant_id = 2 where id = 1')).toEqual([1, 2]);
  });

  it('are found by a text, and by one of a list', async () => {
    const named = each('String!', '{ named(name: $key) { id } }', ['Ada', 'ada', '\uFEFFAda']);
    expect(await named("update customer set name = 'ada' where id = 2")).toEqual(['ada']);
    expect(await named("update customer set name = U&'\\FEFFAda' where id = 2")).toHaveLength(3);
    const listed = each('[Int!]!', '{ invoicesOf(ids: $key) { total } }', [[1, 2], [3]]);
    expect(await listed('insert into invoice values (9, 2, 1)')).toEqual([[1, 2]]);
    expect(await listed('delete from invoice where id = 4')).toEqual([[3]]);
  });

  it('include those with too many rows to name, unless the old row says whose it was', async () => {
    await db.exec('insert into invoice select n, 1, 1 from generate_series(100, 400) n');
    const woken = each('Int!', '{ revenue(id: $key) }', [1, 2, 3]);
    expect(await woken('insert into invoice values (9, 2, 1)')).toEqual([2]);
    expect(await woken('delete from invoice where id = 9')).toEqual([1, 2]);
    expect(await woken('delete from invoice where id = 399')).toEqual([1]);
  });

  it('include those whose parents are too many to go through', async () => {
    await db.exec('insert into invoice select n, 1, 1 from generate_series(100, 400) n');
    const woken = customers('lineTotal');
    expect(await woken('insert into line values (9, 399, 1)')).toEqual([1]);
    expect(await woken('delete from line where id = 9')).toEqual([1]);
  });

  it('are those whose first row has the link, however many rows there are', async () => {
    await db.exec('insert into invoice select n, 1, 1 from generate_series(100, 400) n');
    const woken = customers('largestLines');
    expect(await woken('insert into line values (9, 399, 1)')).toEqual([]);
    expect(await woken('delete from invoice where id = 399')).toEqual([]);
    expect(await woken('insert into line values (9, 2, 1)')).toEqual([1]);
    expect(await woken('delete from invoice where id = 2')).toEqual([1]);
  });

  it('include those for whom a row that is not counted kept another out', async () => {
    await db.exec("insert into invoice values (9, 1, 99, 'paid')");
    const woken = customers('topOpen');
    expect(await woken('delete from invoice where id = 9')).toEqual([1]);
  });

  it('are not those that read none of the changed columns, if the whole old row is known', async () => {
    await db.exec(`alter table invoice replica identity full;
      insert into invoice select n, 1, 1 from generate_series(100, 400) n`);
    try {
      const woken = customers('spent');
      expect(await woken("update invoice set status = 'paid' where id = 3")).toEqual([]);
      expect(await woken('update invoice set total = 3 where id = 3')).toEqual([2]);
      expect(await woken('update invoice set customer_id = 3 where id = 3')).toEqual([2, 3]);
    } finally {
      await db.exec('alter table invoice replica identity default');
    }
  });

  it('are all that read the table, for a footprint that is too large or a walk', async () => {
    const many = Array.from({ length: 3000 }, (_, at) => at + 2);
    const listed = each('[Int!]!', '{ invoicesOf(ids: $key) { total } }', [many]);
    expect(await listed('update invoice set total = 9 where id = 3')).toHaveLength(1);
    expect(await listed('update invoice set total = 9 where id = 1')).toHaveLength(1);
    const woken = customers('downline');
    expect(await woken('update customer set referrer_id = 2 where id = 4')).toEqual([1, 2, 3, 4]);
  });

  it('are none while nothing is written, though polling is on', async () => {
    const own = followingService(db, shop(), { live: { pollMs: 1 } });
    own.watch('{ customer(id: 1) { spent } }', { context: { userId: 1 } });
    expect(await own.woken('select pg_sleep(0.05)')).toEqual([]);
  });

  it("run once for the service's own mutation", async () => {
    const own = followingService(db, shop());
    const context = { userId: 1 };
    const [first] = [1, 2].map((id) => own.watch(`{ customer(id: ${id}) { spent } }`, { context }));
    await own.settle();
    own.seen.runs.length = 0;
    const input = '{ id: 9, customerId: 1, total: 3 }';
    const query = `mutation { addInvoice(input: ${input}) { clientMutationId } }`;
    expect((await own.service.execute({ query, context })).errors).toBeUndefined();
    await own.settle();
    await first.shows({ customer: { spent: 33 } });
    expect(own.seen.runs).toHaveLength(1);
  });
});
