import { highGraph, lowGraph, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { ITEM, itemsIn, ROLE, servingItems, trigger } from './items.ts';
import { serving } from './serving.ts';

const SOFTEN = trigger(
  'before delete',
  'update item set gone = true where id = old.id; return null;',
);
const SKIP = trigger(
  'before insert or update',
  'if new.n = 7 then return null; end if; return new;',
);
const CHILD = 'create table child () inherits (item);';

describeEachDatabase('a write whose rows do not come back', '', (db) => {
  it('is a delete, when a trigger makes an update of it', async () => {
    const write = await servingItems(db, ITEM + SOFTEN);
    expect(await write('delete(input: { id: 1 }) { deletedId }')).toEqual({ deletedId: 1 });
    expect(await itemsIn(db)).toEqual(['a1!', 'b2']);
    expect(await write('deleteMany(input: { where: { n: { eq: 2 } } }) { deletedIds }')).toEqual({
      deletedIds: [2],
    });
    expect(await itemsIn(db)).toEqual(['a1!', 'b2!']);
    expect(await write('delete(input: { id: 3 }) { deletedId }')).toBe('NOT_FOUND');
  });

  it("is not called absent, when its trigger is newer than the service's last look", async () => {
    const write = await servingItems(db, ITEM);
    await write('delete(input: { id: 2 }) { deletedId }');
    await db.exec(SOFTEN);
    expect(await write('delete(input: { id: 1 }) { deletedId }')).toEqual({ deletedId: 1 });
    expect(await itemsIn(db)).toEqual(['a1!']);
  });

  it('is found in the child table to which a trigger routes it', async () => {
    const route = trigger('before insert', 'insert into child values (new.*); return null;');
    const write = await servingItems(db, ITEM + CHILD + route);
    expect(await write('create(input: { slug: "c" }) { item { id slug } }')).toEqual({
      item: { id: 3, slug: 'c' },
    });
    expect(
      await write(
        'createMany(input: { items: [{ slug: "e" }, { slug: "d" }] }) { nodes { slug } }',
      ),
    ).toEqual({ nodes: [{ slug: 'e' }, { slug: 'd' }] });
    expect(await itemsIn(db, 'child')).toEqual(['c0', 'e0', 'd0']);
  });

  it('is a null in its own place, when a view hides the key by which to find it', async () => {
    const route = `if new.n = 0 then return new; end if; insert into child values (new.*); return null;`;
    const schema = `${(ITEM + CHILD).replaceAll('item', 'stored')} create view item as select * from stored;
      ${trigger('before insert', route, 'stored')}`;
    const write = await servingItems(db, schema);
    const items = '[{ slug: "c", n: 1 }, { slug: "d" }, { slug: "e", n: 1 }, { slug: "f" }]';
    expect(await write(`createMany(input: { items: ${items} }) { count nodes { slug } }`)).toEqual({
      count: 4,
      nodes: [null, { slug: 'd' }, null, { slug: 'f' }],
    });
    expect(await itemsIn(db)).toEqual(['a1', 'b2', 'c1', 'd0', 'e1', 'f0']);
  });

  it('gives its place among updates to no later row, when a trigger skips it', async () => {
    const write = await servingItems(db, ITEM + SKIP);
    const items = '[{ slug: "c", n: 7 }, { id: 1, slug: "d" }, { slug: "e" }]';
    expect(await write(`saveMany(input: { items: ${items} }) { nodes { slug } }`)).toEqual({
      nodes: [{ slug: 'd' }, { slug: 'e' }],
    });
  });

  it('is counted once, when a policy hides it and its insert is made again', async () => {
    const policies = `grant all on item, item_id_seq to ${ROLE}; alter table item enable row level security;
      create policy i on item for insert with check (true); create policy s on item for select using (n < 9);`;
    const options = { session: () => ({ role: ROLE }) };
    const write = await servingItems(db, ITEM + CHILD + SKIP + policies, options);
    const items = '[{ slug: "c" }, { slug: "d", n: 9 }, { slug: "e", n: 7 }]';
    expect(await write(`createMany(input: { items: ${items} }) { count }`)).toEqual({ count: 2 });
    expect(await itemsIn(db)).toEqual(['a1', 'b2', 'c0', 'd9']);
  });

  it('is no error and is not counted, when a trigger skips it', async () => {
    const write = await servingItems(db, ITEM + SKIP);
    expect(await write('create(input: { slug: "c", n: 7 }) { item { id } }')).toEqual({
      item: null,
    });
    expect(await write('update(input: { id: 1, patch: { n: 7 } }) { item { n } }')).toEqual({
      item: { n: 1 },
    });
    expect(
      await write('updateMany(input: { where: { n: { lt: 9 } }, patch: { n: 7 } }) { count }'),
    ).toEqual({ count: 0 });
    const items = '[{ slug: "c", n: 7 }, { slug: "d" }]';
    expect(await write(`createMany(input: { items: ${items} }) { count nodes { slug } }`)).toEqual({
      count: 1,
      nodes: [{ slug: 'd' }],
    });
    expect(await itemsIn(db)).toEqual(['a1', 'b2', 'd0']);
  });

  it("is not taken for an earlier statement's row, in one transaction", async () => {
    const keep = trigger('before update', 'return new;');
    const policy = `grant all on item to ${ROLE}; alter table item enable row level security;
      create policy s on item for select using (true); create policy d on item for delete using (id = 1);
      create policy u on item for update using (true);`;
    const options = { atomicRequests: true, session: () => ({ role: ROLE }) };
    const write = await servingItems(db, ITEM + keep + SOFTEN + policy, options);
    const fields = `updateMany(input: { where: { n: { eq: 1 } }, patch: { n: 5 } }) { count }
      delete(input: { id: 2 }) { deletedId }`;
    expect(await write(fields)).toBe('ROLLED_BACK');
    expect(await itemsIn(db)).toEqual(['a1', 'b2']);
  });

  it('writes neither of two rows that have one ID', async () => {
    const write = await servingItems(db, `${ITEM}${CHILD} insert into child values (1, 'c', 3)`);
    for (const field of [
      'delete(input: { id: 1 })',
      'update(input: { id: 1, patch: { n: 5 } })',
      'deleteMany(input: { where: { n: { eq: 3 } } })',
    ]) {
      expect(await write(`${field} { __typename }`)).toBe('INTERNAL_SERVER_ERROR');
      expect(String(write.logged.pop())).toContain('Several rows of item have the same id');
    }
    expect(await itemsIn(db)).toEqual(['a1', 'c3', 'b2']);
    expect(await write('delete(input: { id: 2 }) { deletedId }')).toEqual({ deletedId: 2 });
  });

  it('writes neither of them, when a policy lets only one be locked', async () => {
    const schema = `${ITEM}${CHILD} insert into child values (1, 'c', 3); ${SOFTEN}
      alter function "before delete" security definer;
      create trigger soften before delete on child for each row execute function "before delete"();
      grant all on item to ${ROLE}; alter table item enable row level security;
      create policy s on item for select using (true); create policy d on item for delete using (true);
      create policy u on item for update using (n = 1);`;
    const write = await servingItems(db, schema, { session: () => ({ role: ROLE }) });
    expect(await write('delete(input: { id: 1 }) { deletedId }')).toBe('INTERNAL_SERVER_ERROR');
    expect(String(write.logged.pop())).toContain('Several rows of item have the same id');
    expect(await itemsIn(db)).toEqual(['a1', 'c3', 'b2']);
  });

  it('is not left written when its row is too large to answer with', async () => {
    const grow = trigger('before update', "new.slug = repeat('x', 2000000); return new;");
    const write = await servingItems(db, ITEM + grow, { limits: { maxResponseBytes: 1_000_000 } });
    expect(await write('update(input: { id: 1, patch: { n: 5 } }) { item { slug } }')).toBe(
      'LIMIT_EXCEEDED',
    );
    expect(await itemsIn(db)).toEqual(['a1', 'b2']);
  });

  it('is not left written when its key cannot be read', async () => {
    const write = await servingItems(
      db,
      `${ITEM} alter table item alter id type int8, alter id set default 2 ^ 60`,
    );
    expect(await write('create(input: { slug: "c" }) { __typename }')).toBe(
      'INTERNAL_SERVER_ERROR',
    );
    expect(await itemsIn(db)).toEqual(['a1', 'b2']);
  });
});

const tags = `create extension citext; create table tag (id citext);
  create unique index on tag (id text_ops); insert into tag values ('a'), ('A')`;

describeEachDatabase('a key whose index tells apart values that are equal', tags, (db) => {
  it('deletes neither of two rows by one ID', async () => {
    const tag = table('tag', { id: t.string }, { key: 'id' });
    const high = highGraph(lowGraph({ tables: { tag } }));
    const Tag = high.node('Tag', 'tag');
    Tag.fields((self) => ({ id: self.id }));
    high.query((root) => ({ tags: Tag.from(root.tag) }));
    high.mutations({ remove: Tag.delete() });
    const send = serving(high, db);
    await send({ query: 'mutation { remove(input: { id: "a" }) { deletedId } }' });
    expect(String(send.logged[0])).toContain('Several rows of tag have the same id');
    expect(await db.rows('select * from tag')).toHaveLength(2);
  });
});

// An object lists a key such as "1" first, wherever it was put.
const pairs = `create table pair ("1" int, b text, n int, primary key ("1", b));
  insert into pair values (1, '2', 0), (2, '1', 0)`;

describeEachDatabase("a key in another order than its table's columns", pairs, (db) => {
  it('finds, writes and names the same row', async () => {
    const pair = table('pair', { 1: t.int, b: t.string, n: t.int }, { key: ['b', '1'] });
    const high = highGraph(lowGraph({ tables: { pair } }));
    const Pair = high.node('Pair', 'pair', { implements: [high.nodeInterface()] });
    Pair.fields((self) => ({ one: self[1], b: self.b, n: self.n }));
    Pair.filterable(['n']);
    high.query((root) => ({ pairs: Pair.from(root.pair) }));
    high.mutations({
      plain: Pair.update({ columns: ['n'] }),
      guarded: Pair.update({ columns: ['n'], rule: (self) => self[1].eq(1) }),
      save: Pair.upsertMany({ columns: ['1', 'b', 'n'] }),
      remove: Pair.deleteMany(),
    });
    const send = serving(high, db);
    const { data } = await send({ query: '{ pairs { id one } }' });
    const { id } = data.pairs.find(({ one }) => one === 1);
    expect(await send({ query: `{ node(id: "${id}") { ... on Pair { one b } } }` })).toEqual({
      data: { node: { one: 1, b: '2' } },
    });
    const query = `mutation {
      plain(input: { id: "${id}", patch: { n: 1 } }) { pair { id one b n } }
      guarded(input: { id: "${id}", patch: { n: 2 } }) { pair { id one b n } }
      save(input: { items: [{ one: 1, b: "2", n: 3 }] }) { nodes { id one b n } }
      remove(input: { where: { n: { eq: 3 } } }) { deletedIds } }`;
    const row = (n) => ({ id, one: 1, b: '2', n });
    expect(await send({ query })).toEqual({
      data: {
        plain: { pair: row(1) },
        guarded: { pair: row(2) },
        save: { nodes: [row(3)] },
        remove: { deletedIds: [id] },
      },
    });
    expect(await db.rows('select * from pair')).toEqual([{ 1: 2, b: '1', n: 0 }]);
  });
});
