import { highGraph, lowGraph, t, table } from 'bilevel';
import pg from 'pg';
import { vi } from 'vitest';
import type { TestDatabase } from '../../support/databases.ts';
import { serving } from './serving.ts';

/** Roles belong to the whole server, so this borrows one that every server has. */
export const ROLE = 'pg_monitor';

export const ITEM = `create table item (id serial primary key, slug text not null, n int not null default 0,
    gone boolean not null default false);
  insert into item (slug, n) values ('a', 1), ('b', 2);`;

export const trigger = (when: string, body: string, on = 'item') => `
  create function "${when}"() returns trigger language plpgsql as $$ begin ${body} end $$;
  create trigger "${when}" ${when} on ${on} for each row execute function "${when}"();`;

/** Replaces the database's schema, and serves every generated mutation of its relation `item`. */
export async function servingItems(
  db: TestDatabase,
  schema: string,
  { slug = t.string, rule = undefined, ...options } = {},
) {
  await db.exec(
    `drop schema public cascade; create schema public; grant usage on schema public to public; ${schema}`,
  );
  const item = table('item', { id: t.int, slug, n: t.int }, { key: 'id', defaults: ['id', 'n'] });
  const high = highGraph(lowGraph({ tables: { item } }));
  const Item = high.node('Item', 'item');
  Item.fields((self) => ({ id: self.id, slug: self.slug, n: self.n }));
  Item.filterable(['n']);
  if (rule) Item.rule(rule);
  high.query((root) => ({ items: Item.from(root.item) }));
  const columns = ['slug', 'n'];
  high.mutations({
    create: Item.create({ columns }),
    createMany: Item.createMany({ columns }),
    update: Item.update({ columns }),
    updateMany: Item.updateMany({ columns }),
    upsert: Item.upsert({ columns, on: ['slug'] }),
    upsertMany: Item.upsertMany({ columns, on: ['slug'] }),
    saveMany: Item.upsertMany({ columns }),
    delete: Item.delete(),
    deleteMany: Item.deleteMany(),
  });
  const send = serving(high, db, 'folded', options);

  /** A field's payload, or the code of its error. */
  async function write(field: string) {
    const { data, errors } = await send({ query: `mutation { it: ${field} }` });
    return errors ? errors[0].extensions.code : data.it;
  }

  return Object.assign(write, { logged: send.logged });
}

/** Each row of `item` as its slug and its number, and a `!` if it is gone. */
export async function itemsIn(db: TestDatabase, relation = 'item') {
  const rows = await db.rows(`select slug, n, gone from ${relation} order by id, n`);
  return rows.map(({ slug, n, gone }) => `${slug}${n}${gone ? '!' : ''}`);
}

/** Runs `sql` in another transaction, which commits once this many statements of `work` wait for a lock. */
export async function whileLocked(db: TestDatabase, sql: string, work, waiters = 1) {
  const other = new pg.Client(db.url);
  await other.connect();
  try {
    await other.query(`begin; ${sql}`);
    const answer = work();
    const waiting = `select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`;
    await vi.waitUntil(async () => (await db.rows(waiting)).length >= waiters, { timeout: 10_000 });
    await other.query('commit');
    return await answer;
  } finally {
    await other.end();
  }
}
