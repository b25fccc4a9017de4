import { expect, it, onTestFinished, vi } from 'vitest';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';
import { ITEM, itemsIn, ROLE, servingItems, trigger, whileLocked } from './items.ts';

const asRole = { session: () => ({ role: ROLE }) };
const grant = (what) => `grant ${what} on item to ${ROLE}; grant usage on item_id_seq to ${ROLE};`;
const SECURED = `${ITEM} ${grant('all')} alter table item enable row level security;`;
const CLOSED = 'drop schema if exists closed cascade; create schema closed;';
const ALL = 'where: { n: { lt: 9 } }';

describeEachDatabase('a generated mutation needs no more than its SQL', '', (db) => {
  it.each([
    ['no grant to update', ITEM + grant('select, delete')],
    ['grants on columns alone', ITEM + grant('select (id, n), delete')],
    [
      'no policy for updates',
      `${SECURED} create policy s on item for select using (true); create policy d on item for delete using (true)`,
    ],
  ])('deletes with %s', async (_, schema) => {
    const write = await servingItems(db, schema, { ...asRole, rule: (self) => self.n.lt(9) });
    expect(await write('delete(input: { id: 1 }) { deletedId }')).toEqual({ deletedId: 1 });
    expect(await write(`deleteMany(input: { ${ALL} }) { count }`)).toEqual({ count: 1 });
    expect(await itemsIn(db)).toEqual([]);
  });

  it.each([
    ['no grant to select', ITEM + grant('insert')],
    ['no policy for selects', `${SECURED} create policy i on item for insert with check (true)`],
  ])('inserts with %s', async (_, schema) => {
    const write = await servingItems(db, schema, asRole);
    expect(await write('create(input: { slug: "c" }) { item { id } }')).toEqual({ item: null });
    expect(await write('createMany(input: { items: [{ slug: "d" }] }) { count }')).toEqual({
      count: 1,
    });
    expect(await itemsIn(db)).toEqual(['a1', 'b2', 'c0', 'd0']);
  });

  it.each([
    ['calls a function in a schema that the role cannot use', 'closed.seven()', ''],
    ['draws from a sequence there', "nextval('closed.sevens')", ''],
    [
      'is null until a trigger sets it',
      'nullif(1, 1)',
      trigger('before insert', 'new.id = 7; return new;'),
    ],
  ])("inserts under policies, when the key's default %s", async (_, value, rest) => {
    const schema = `${CLOSED} create function closed.seven() returns int language sql as 'select 7';
      create sequence closed.sevens start 7; grant usage on closed.sevens to ${ROLE};
      ${SECURED} alter table item alter id set default ${value}; ${rest}
      create policy i on item for insert with check (true); create policy s on item for select using (true)`;
    const write = await servingItems(db, schema, asRole);
    expect(await write('create(input: { slug: "c" }) { item { id } }')).toEqual({
      item: { id: 7 },
    });
  });

  it('upserts by a type in a schema that the role cannot use', async () => {
    const schema = `${CLOSED} create extension citext schema closed; ${ITEM} ${grant('all')}
      alter table item alter slug type closed.citext; create unique index on item (slug)`;
    const write = await servingItems(db, schema, asRole);
    expect(await write('upsert(input: { slug: "A", n: 4 }) { item { id n } }')).toEqual({
      item: { id: 1, n: 4 },
    });
  });

  it('writes a view whose rows cannot be locked', async () => {
    const schema = `${ITEM.replaceAll('item', 'stored')}
      create view item as select distinct * from stored;
      ${trigger('instead of update', 'update stored set n = new.n where id = old.id; return new;')}
      create rule d as on delete to item do instead delete from stored where id = old.id`;
    const write = await servingItems(db, schema, { rule: (self) => self.n.lt(9) });
    expect(await write(`updateMany(input: { ${ALL}, patch: { n: 5 } }) { count }`)).toEqual({
      count: 2,
    });
    expect(await write('update(input: { id: 1, patch: { n: 9 } }) { item { n } }')).toBe(
      'FORBIDDEN',
    );
    expect(await write('delete(input: { id: 2 }) { deletedId }')).toEqual({ deletedId: 2 });
    expect(await itemsIn(db)).toEqual(['a5']);
  });

  it('checks maxWrittenRows before it locks a row', async () => {
    const write = await servingItems(db, ITEM, { limits: { maxWrittenRows: 1 } });
    const locks = () =>
      db.statements.splice(0).filter((text) => / for (no key )?update/.test(text));
    locks();
    expect(await write(`deleteMany(input: { ${ALL} }) { count }`)).toBe('LIMIT_EXCEEDED');
    expect(locks()).toEqual([]);
    await write('deleteMany(input: { where: { n: { eq: 1 } } }) { count }');
    expect(locks()).toHaveLength(1);
  });

  it('spends no statement on a trigger that lets every row through', async () => {
    const countWith = async (schema) => {
      const write = await servingItems(db, schema);
      db.statements.length = 0;
      await write(`updateMany(input: { ${ALL}, patch: { n: 5 } }) { count }`);
      return db.statements.length;
    };
    expect(await countWith(ITEM + trigger('before update', 'return new;'))).toBe(
      await countWith(ITEM),
    );
  });

  it('asks the catalogue once, and not for each write', async () => {
    const write = await servingItems(db, ITEM);
    vi.spyOn(performance, 'now').mockReturnValue(performance.now());
    onTestFinished(() => void vi.restoreAllMocks());
    db.statements.length = 0;
    await write('create(input: { slug: "c" }) { item { id } }');
    await write('createMany(input: { items: [{ slug: "d" }] }) { count }');
    await write('delete(input: { id: 1 }) { deletedId }');
    expect(db.statements.map((text) => text.split(' ')[0])).toEqual([
      'with',
      'insert',
      'insert',
      'delete',
    ]);
  });
});

describePostgres('a row that the role cannot lock', '', (db) => {
  const rule = (self) => self.n.lt(9);

  it.each([
    ['is kept, if another transaction hides it', 9, 'NOT_FOUND', ['a9', 'b2']],
    ['is checked again, if another transaction changes it', 3, { deletedId: 1 }, ['b2']],
  ])('%s after its check', async (_, n, answer, stored) => {
    const write = await servingItems(db, ITEM + grant('select, delete'), { ...asRole, rule });
    const remove = () => write('delete(input: { id: 1 }) { deletedId }');
    expect(await whileLocked(db, `update item set n = ${n} where id = 1`, remove)).toEqual(answer);
    expect(await itemsIn(db)).toEqual(stored);
  });

  it.each([
    'select distinct * from stored',
    'select * from stored where id = 1 union all select * from stored where id > 1',
    'with own as (select * from stored) select * from own',
  ])('is kept, if another transaction hides it under a view: %s', async (query) => {
    const schema = `${ITEM.replaceAll('item', 'stored')}
      create view under as ${query}; create view item as select * from under;
      ${trigger('instead of update', 'update stored set n = new.n where id = old.id; return new;')}`;
    const write = await servingItems(db, schema, { rule });
    const update = () => write('update(input: { id: 1, patch: { n: 5 } }) { item { n } }');
    expect(await whileLocked(db, 'update stored set n = 9 where id = 1', update)).toBe('NOT_FOUND');
    expect(await itemsIn(db)).toEqual(['a9', 'b2']);
    expect(await write('update(input: { id: 2, patch: { n: 5 } }) { item { n } }')).toEqual({
      item: { n: 5 },
    });
  });
});
