import { t } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';
import { ITEM, itemsIn, ROLE, servingItems, trigger, whileLocked } from './items.ts';

const PLAIN = 'create unique index on item (slug);';
const DEFERRABLE = 'alter table item add unique (slug) deferrable initially deferred;';
const PASS = trigger('before insert', 'return new;');
const upsertMany = (...slugs) =>
  `upsertMany(input: { items: [${slugs.map((slug) => `{ slug: "${slug}", n: 9 }`)}] }) { nodes { slug } }`;

describeEachDatabase('an upsert', '', (db) => {
  it.each([
    [
      'a partial index',
      `create unique index on item (slug) where not gone; update item set gone = slug = 'b';`,
      ['b', 'a'],
      ['b', 'a'],
      ['a9', 'b2!', 'b9'],
    ],
    [
      'an index on an expression',
      'create unique index on item (lower(slug));',
      ['C', 'A'],
      ['C', 'a'],
      ['a9', 'b2', 'C9'],
    ],
    ['a deferrable index', DEFERRABLE, ['c', 'a'], ['c', 'a'], ['a9', 'b2', 'c9']],
    [
      'a value that a trigger normalises',
      PLAIN + trigger('before insert', 'new.slug = lower(new.slug); return new;'),
      ['C', 'A'],
      ['c', 'a'],
      ['a9', 'b2', 'c9'],
    ],
    [
      'a value that its column trims',
      `alter table item alter slug type varchar(1); ${PLAIN}`,
      ['c ', 'a '],
      ['c', 'a'],
      ['a9', 'b2', 'c9'],
    ],
    [
      'a row of a child table',
      `${PLAIN} create table child () inherits (item); insert into child (slug) values ('c');`,
      ['d', 'c'],
      ['d', 'c'],
      ['a1', 'b2', 'c9', 'd9'],
    ],
  ])('finds its row by %s', async (_, schema, given, answered, stored) => {
    const write = await servingItems(db, ITEM + schema);
    expect(await write(upsertMany(...given))).toEqual({
      nodes: answered.map((slug) => ({ slug })),
    });
    expect(await itemsIn(db)).toEqual(stored);
    expect(await write(upsertMany('z', 'z'))).toBe('BAD_USER_INPUT');
    expect(await itemsIn(db)).toEqual(stored);
  });

  it.each([
    ['numeric(3, 1)', t.decimal, ['1.04', '0.96'], '1.0'],
    [
      'timestamp(0)',
      t.localDateTime,
      ['2020-01-01T00:00:00.4', '2019-12-31T23:59:59.6'],
      '2020-01-01T00:00:00',
    ],
  ])('finds its row by a value that %s rounds', async (type, slug, given, stored) => {
    const schema = `create table item (id serial primary key, slug ${type} unique, n int)`;
    const write = await servingItems(db, schema, { slug });
    for (const [n, own] of given.entries()) {
      expect(
        await write(`upsert(input: { slug: "${own}", n: ${n} }) { item { id slug n } }`),
      ).toEqual({
        item: { id: 1, slug: stored, n },
      });
    }
    expect(await write(upsertMany(...given))).toBe('BAD_USER_INPUT');
  });

  it('answers in order through a view, when a trigger routes only some rows', async () => {
    const route = `if new.slug <> 'd' then return new; end if; insert into child values (new.*); return null;`;
    const schema = `${(ITEM + DEFERRABLE).replaceAll('item', 'stored')} create table child () inherits (stored);
      create view item as select * from stored; ${trigger('before insert', route, 'stored')}`;
    const write = await servingItems(db, schema);
    expect(await write(upsertMany('c', 'd', 'e'))).toEqual({
      nodes: [{ slug: 'c' }, { slug: 'd' }, { slug: 'e' }],
    });
    expect(await itemsIn(db, 'child')).toEqual(['d9']);
  });

  it('is refused, when a policy hides its row from a role that can only insert', async () => {
    const policy = `grant select, insert on item to ${ROLE}; grant usage on item_id_seq to ${ROLE};
      alter table item enable row level security; create policy own on item using (n <> 1);`;
    const options = { session: () => ({ role: ROLE }) };
    const write = await servingItems(db, ITEM + PLAIN + PASS + policy, options);
    expect(await write(upsertMany('a'))).toBe('FORBIDDEN');
    expect(await write(upsertMany('c'))).toEqual({ nodes: [{ slug: 'c' }] });
    expect(await itemsIn(db)).toEqual(['a1', 'b2', 'c9']);
  });

  it('has no subquery to plan for each of its rows', async () => {
    const write = await servingItems(db, ITEM + PLAIN);
    await write(upsertMany('c', 'd'));
    const insert = db.statements.findLast((text) => text.startsWith('insert'));
    const plan = await db.rows(`explain ${insert.replace(/\$\d+/g, "'1'")}`);
    expect(JSON.stringify(plan)).toContain('Values Scan');
    expect(JSON.stringify(plan)).not.toMatch(/InitPlan|SubPlan/);
  });

  it('says that its index is missing', async () => {
    const write = await servingItems(db, ITEM);
    expect(await write(upsertMany('a'))).toBe('INTERNAL_SERVER_ERROR');
    expect(String(write.logged[0])).toContain('has no unique index on slug');
  });
});

describePostgres('upserts of one new row at once', '', (db) => {
  it.each([PLAIN, DEFERRABLE])('all succeed, and insert it once: %s', async (index) => {
    const write = await servingItems(db, ITEM + index);
    const answers = await Promise.all([1, 2, 3, 4].map(() => write(upsertMany('c'))));
    expect(answers).toEqual(Array(4).fill({ nodes: [{ slug: 'c' }] }));
    expect(await itemsIn(db)).toEqual(['a1', 'b2', 'c9']);
  });
});

describePostgres('upserts of the same rows in opposite orders', '', (db) => {
  it('do not deadlock on a table with a trigger', async () => {
    const write = await servingItems(
      db,
      `${ITEM + PLAIN + PASS} insert into item (slug) values ('c')`,
    );
    const both = () =>
      Promise.all([write(upsertMany('a', 'c', 'b')), write(upsertMany('b', 'c', 'a'))]);
    const answers = await whileLocked(db, `select from item where slug = 'c' for update`, both, 2);
    expect(answers.map(({ nodes }) => nodes?.length)).toEqual([3, 3]);
    expect(await itemsIn(db)).toEqual(['a9', 'b9', 'c9']);
  });
});
