import { createService, highGraph, lowGraph, one, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { poolOn } from '../../database/shelf.ts';
import { describePostgres } from '../../support/databases.ts';
import { ROLE, whileLocked } from './items.ts';

const session = () => ({ role: ROLE });
const after = async () => {};
const LINKED = '{ item { shelf { id } } }';

describePostgres('a write that saves round trips', '', (db) => {
  async function open({ name = 'item', x = 'text', schema = '', ...rest } = {}) {
    const { rule, declared = {}, set, pool, ...options } = rest;
    await db.exec(`
      drop schema public cascade; create schema public; grant usage on schema public to public;
      create domain positive as int not null check (value > 0);
      create table shelf (id int primary key);
      create table ${name} (id serial primary key, slug text not null unique, x ${x} default '1',
        shelf_id int not null default 1 references shelf);
      insert into shelf values (1);
      insert into ${name} (slug) values ('a'), ('b');
      grant all on shelf, ${name}, ${name}_id_seq to ${ROLE}; ${schema}`);
    const shelf = table('shelf', { id: t.int }, { key: 'id' });
    const item = table(
      name,
      { id: t.int, slug: t.string, x: t.string, shelf_id: t.int },
      { key: 'id', defaults: ['id', 'x', 'shelf_id'] },
    );
    const links = { [name]: { shelf: one('shelf', { shelf_id: 'id' }) } };
    const high = highGraph(lowGraph({ tables: { shelf, [name]: item }, links }), {
      context: { user: t.optional(t.string) },
    });
    const [Shelf, Item] = [high.node('Shelf', 'shelf'), high.node('Item', name)];
    Shelf.fields((self) => ({ id: self.id }));
    Item.fields((self) => ({ id: self.id, shelf: Shelf.from(self.shelf) }));
    if (rule) Item.rule((self) => rule(self, high.context));
    high.query((root) => ({ items: Item.from(root[name]) }));
    const columns = ['slug', 'x'];
    high.mutations({
      create: Item.create({ columns }),
      createMany: Item.createMany({ columns }),
      update: Item.update({ columns, ...declared, ...(set && { set: set(high.context) }) }),
      save: Item.upsert({ ...declared, columns }),
      upsert: Item.upsert({ columns, on: ['slug'] }),
      delete: Item.delete({ after }),
    });
    const database = poolOn(db.url, { max: 1, ...pool });
    const service = createService(high, { database, logger: { error() {} }, ...options });
    return async (field: string, context = {}) => {
      const { errors } = await service.execute({ query: `mutation { ${field} }`, context });
      return errors?.[0].extensions.code ?? 'written';
    };
  }

  it('locks a row that it sets nothing in, and meets the policy for updates', async () => {
    const schema = `alter table item enable row level security;
      create policy seen on item for select using (true);
      create policy own on item for update using (id = 1);`;
    const write = await open({ schema, session, declared: { after } });
    const touch = (id: number) => write(`update(input: { id: ${id}, patch: {} }) ${LINKED}`);
    expect([await touch(1), await touch(2)]).toEqual(['written', 'NOT_FOUND']);
    expect(await whileLocked(db, 'delete from item where id = 1', () => touch(1))).toBe(
      'NOT_FOUND',
    );
  });

  it.each([
    ['no grant', `revoke update, delete on item from ${ROLE}`],
    [
      'a grant on another column',
      `revoke update on item from ${ROLE}; grant update (x) on item to ${ROLE}`,
    ],
    [
      'a statement trigger',
      `create function closed() returns trigger language plpgsql as $$ begin raise 'closed'; end $$;
      create trigger closed before update or delete on item execute function closed()`,
    ],
    ['nothing in its way', ''],
  ])('finds no absent row, with %s', async (_, schema) => {
    const write = await open({ schema, session, declared: { after } });
    for (const field of [
      `update(input: { id: 9, patch: { slug: "c" } }) ${LINKED}`,
      `update(input: { id: 9, patch: { slug: null } }) ${LINKED}`,
      `save(input: { id: 9, slug: "c" }) ${LINKED}`,
      'delete(input: { id: 9 }) { deletedId }',
    ])
      expect(await write(field), field).toBe('NOT_FOUND');
  });

  it('finds no absent row for a viewer who has no value to set', async () => {
    const write = await open({
      declared: { columns: ['slug'], after },
      set: ({ user }) => ({ x: user }),
    });
    const update = (id: number) => write(`update(input: { id: ${id}, patch: {} }) ${LINKED}`);
    expect([await update(1), await update(9)]).toEqual(['FORBIDDEN', 'NOT_FOUND']);
  });

  const rule = (self) => self.id.gt(0);
  const unreadable = `revoke select on item from ${ROLE}; grant select (id, slug, shelf_id) on item to ${ROLE}`;
  it.each([
    ['with nothing to check', {}],
    ['under a rule', { rule }],
    ['of a column that it may not read', { schema: unreadable, session }],
    ['of a table that is named like a type', { name: 'point' }],
    ['from a domain', { x: 'positive' }],
    ['from a domain, under a rule', { x: 'positive', rule }],
  ])("stores a value as its column's new type, %s", async (_, options) => {
    const { name = 'item' } = options;
    const write = await open({ x: 'int', ...options });
    const writeAll = async (x: string) => {
      for (const field of [
        `create(input: { slug: "c${x}", x: "${x}" }) { item { id } }`,
        `create(input: { x: "${x}", slug: "d${x}" }) ${LINKED}`,
        `createMany(input: { items: [{ slug: "e${x}", x: "${x}" }, { slug: "f${x}", x: "${x}" }] }) { clientMutationId }`,
        `update(input: { id: 1, patch: { x: "${x}" } }) { item { id } }`,
        `save(input: { id: 2, slug: "b", x: "${x}" }) ${LINKED}`,
        `upsert(input: { slug: "g${x}", x: "${x}" }) ${LINKED}`,
      ])
        expect(await write(field), field).toBe('written');
    };
    await writeAll('1');
    await db.exec(`alter table ${name} alter x type text`);
    await writeAll('-07');
    expect(await db.rows(`select from ${name} where x = '-07'`)).toHaveLength(7);
  });

  it("takes no value of the context's for the key", async () => {
    const write = await open({ rule: (self, context) => self.slug.eq(context.user) });
    // The stand-ins for a key, and their neighbours.
    for (const user of ['1987654300', '1987654310', '1987654320']) {
      const upsert = () => write(`upsert(input: { slug: "${user}", x: "" }) ${LINKED}`, { user });
      expect([await upsert(), await upsert()]).toEqual(['written', 'written']);
    }
  });

  it('needs no grant on set_config', async () => {
    const schema = 'revoke execute on function set_config from public';
    const write = await open({ schema, pool: { options: `-c role=${ROLE}` } });
    const answers = [
      await write(`create(input: { slug: "c" }) ${LINKED}`),
      await write(`upsert(input: { slug: "d", x: "" }) ${LINKED}`),
    ];
    await db.exec('grant execute on function set_config to public');
    expect(answers).toEqual(['written', 'written']);
  });
});
