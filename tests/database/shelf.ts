// A small graph, and ways to hold its statements up. A lock does that with no timing: PostgreSQL
// goes on waiting for one after its client has gone, so only a real cancellation ends the wait.
import { createService, define, field, highGraph, lowGraph, t, table } from 'bilevel';
import { sql } from 'kysely';
import pg from 'pg';
import { expect, onTestFinished, vi } from 'vitest';

export const schema = `
  create table item (id int primary key, name text not null);
  create table other (id int primary key);
  insert into item select n, 'item ' || n from generate_series(1, 3) n;
  insert into other values (1);
  create view server as select 1 as id, pg_is_in_recovery() as is_replica,
    current_setting('jit') as jit, coalesce(current_setting('app.user', true), '') as who;`;

const low = lowGraph({
  tables: {
    item: table('item', { id: t.int, name: t.string }, { key: 'id' }),
    other: table('other', { id: t.int }, { key: 'id' }),
    server: table(
      'server',
      { id: t.int, is_replica: t.boolean, jit: t.string, who: t.string },
      { key: 'id' },
    ),
  },
});

/** What a test does in the middle of a query or of a mutation. */
export const meanwhile = { run: async (): Promise<unknown> => undefined };

const afterPause = define({
  name: 'afterPause',
  params: [t.int],
  returns: t.int,
  batch: async (calls) => {
    await meanwhile.run();
    return calls.map(([id]) => id);
  },
});
const quotient = define({
  name: 'quotient',
  params: [t.int, t.int],
  returns: t.int,
  run: (a, b) => Math.trunc(a / b),
  sql: (a, b) => sql`${a} / ${b}`,
});

export const high = highGraph(low, { context: { user: t.optional(t.string) } });
const Server = high.node('Server', 'server');
Server.fields((self) => ({ isReplica: self.is_replica, jit: self.jit, who: self.who }));
const Item = high.node('Item', 'item');
Item.fields((self) => ({
  name: self.name,
  later: Item.from(high.root.item.find(afterPause(self.id))),
  server: Server.from(high.root.server.find(1)),
}));
high.query((root) => ({
  item: field({ args: { id: t.int } }, ({ id }) => Item.from(root.item.find(id))),
  items: Item.from(root.item.take(3)),
  others: root.other.count(),
  broken: Item.from(root.item.filter((item) => quotient(item.id, 0).gt(0)).first()),
  server: Server.from(root.server.find(1)),
}));
high.mutations({
  createItem: Item.create({ columns: ['id', 'name'] }),
  add: high.mutation({
    args: { id: t.int },
    returns: t.int,
    async run({ db, args: { id } }) {
      await db.insertInto('other').values({ id }).execute();
      await meanwhile.run();
      await db
        .insertInto('item')
        .values({ id, name: `item ${id}` })
        .execute();
      return id;
    },
    result: (id) => Item.from(high.root.item.find(id)),
  }),
});

export const ITEMS = '{ items { name } }';
export const items = { data: { items: [1, 2, 3].map((id) => ({ name: `item ${id}` })) } };
export const lookup = (id: number) => ({
  query: 'query ($id: Int!) { item(id: $id) { name } }',
  variables: { id },
});
export const add = (id: number) => `mutation { add(id: ${id}) { name } }`;
export const codesOf = ({ errors }) => errors?.map(({ extensions }) => extensions.code);
export const until = (check: () => unknown) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

export function during(run: () => Promise<unknown>): void {
  const before = meanwhile.run;
  meanwhile.run = run;
  onTestFinished(() => {
    meanwhile.run = before;
  });
}

export function poolOn(connectionString: string | undefined, options: pg.PoolConfig = {}): pg.Pool {
  const pool = new pg.Pool({ connectionString, max: 1, ...options });
  onTestFinished(() => pool.end());
  return pool;
}

export function serve(database, options = {}) {
  const logged: unknown[][] = [];
  const logger = { error: (...entry: unknown[]) => logged.push(entry) };
  const service = createService(high, { database, logger, ...options });
  const ask = (query: string, rest = {}) => service.execute({ query, ...rest });
  return { service, ask, logged };
}

/** Locks `item` until `release`, or the end of the test. */
export async function lockItems(url: string | undefined) {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  await client.query('begin; lock table item');
  onTestFinished(() => client.end());
  const waiters = async (): Promise<number[]> => {
    const { rows } = await client.query(`select pid from pg_locks where not granted
      and relation = 'item'::regclass
      and database = (select oid from pg_database where datname = current_database())`);
    return rows.map(({ pid }) => pid);
  };
  return {
    waiters,
    waitedOnBy: (count: number) => until(async () => expect(await waiters()).toHaveLength(count)),
    release: () => client.query('commit'),
  };
}
