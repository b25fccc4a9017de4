import { expect, it } from 'vitest';
import {
  createService,
  define,
  each,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  maybe,
  one,
  t,
  table,
} from '../../../src/index.ts';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const LONG = 'n'.repeat(63);
const wideNames = Array.from({ length: 120 }, (_, at) => `c${at}`);

const setup = `
  create extension citext;
  create table word (word citext primary key, n int not null);
  create table amount (amount numeric primary key, n int not null);
  create table token (token uuid primary key, n int not null);
  create table pair (a int, b int, n int not null, primary key (a, b));
  create table ref (id int primary key, word citext not null, amount numeric not null, a int not null, b int not null);
  insert into word values ('Ab', 1), ('cd', 2);
  insert into amount values (1.0, 1), (2, 2);
  insert into token values ('${UUID}', 1);
  insert into pair values (1, 11, 1), (11, 1, 2);
  insert into ref values (1, 'AB', 1.00, 1, 11), (2, 'CD', 2.0, 11, 1), (3, 'ab', 1, 1, 11);

  create table parent (id int primary key, note text);
  create table child (id int primary key, parent_id int, note text);
  insert into parent values (1, null), (2, null), (3, 'three');
  insert into child values (5, 1, null), (4, 3, null), (3, 1, null), (2, 3, null), (1, 1, null), (6, null, null);

  create table ${LONG} ("order" int primary key, "a""b" text not null, "select" int not null);
  insert into ${LONG} values (1, 'one', 2), (2, 'two', 1);

  create table wide (id int primary key, parent_id int not null, ${wideNames.map((name) => `${name} int not null`)});
  insert into wide values (1, 1, ${wideNames.map((_, at) => at)});`;

const note = t.optional(t.string);
const low = lowGraph({
  tables: {
    word: table('word', { word: t.string, n: t.int }, { key: 'word' }),
    amount: table('amount', { amount: t.decimal, n: t.int }, { key: 'amount' }),
    token: table('token', { token: t.uuid, n: t.int }, { key: 'token' }),
    pair: table('pair', { a: t.int, b: t.int, n: t.int }, { key: ['a', 'b'] }),
    ref: table(
      'ref',
      { id: t.int, word: t.string, amount: t.decimal, a: t.int, b: t.int },
      { key: 'id' },
    ),
    parent: table('parent', { id: t.int, note }, { key: 'id' }),
    child: table('child', { id: t.int, parent_id: t.optional(t.int), note }, { key: 'id' }),
    odd: table(LONG, { order: t.int, 'a"b': t.string, select: t.int }, { key: 'order' }),
    wide: table(
      'wide',
      {
        id: t.int,
        parent_id: t.int,
        ...Object.fromEntries(wideNames.map((name) => [name, t.int])),
      },
      { key: 'id' },
    ),
  },
  links: {
    ref: {
      toWord: one('word', { word: 'word' }),
      toAmount: one('amount', { amount: 'amount' }),
      toPair: one('pair', { a: 'a', b: 'b' }),
    },
    word: { refs: many('ref', { word: 'word' }) },
    parent: {
      children: many('child', { id: 'parent_id' }),
      wides: many('wide', { id: 'parent_id' }),
    },
    child: { parent: one('parent', { parent_id: 'id' }) },
    odd: { next: one('odd', { select: 'order' }), previous: many('odd', { order: 'select' }) },
  },
});

const high = highGraph(low);
const Parent = high.node('Parent', 'parent');
const Child = high.node('Child', 'child');
const Odd = high.node('Odd', 'odd');
const Wide = high.node('Wide', 'wide');
Parent.fields((self) => ({
  note: self.note,
  children: Child.from(self.children),
  some: field({ args: { limit: t.int } }, ({ limit }) => Child.from(self.children.take(limit))),
  wides: Wide.from(self.wides),
}));
Child.fields((self) => ({ id: self.id, note: self.note, parent: Parent.from(self.parent) }));
Odd.fields((self) => ({
  text: self['a"b'],
  next: Odd.from(self.next),
  previous: Odd.from(self.previous),
}));
Wide.fields((self) => Object.fromEntries(wideNames.map((name) => [name, self[name]])));
high.query((root) => {
  const lookUp = (rows, type) =>
    field({ args: { keys: t.list(type) } }, ({ keys }) =>
      each(keys, (key) => ifSome(rows.find(key), (row) => row.n, 0)),
    );
  return {
    words: each(root.ref, (ref) => ref.toWord.n),
    amounts: each(root.ref, (ref) => ref.toAmount.n),
    pairs: each(root.ref, (ref) => ref.toPair.n),
    refs: each(root.word, (word) => each(word.refs, (ref) => ref.id)),
    byWord: lookUp(root.word, t.string),
    byAmount: lookUp(root.amount, t.decimal),
    byToken: lookUp(root.token, t.uuid),
    parents: Parent.from(root.parent),
    children: Child.from(root.child),
    odds: Odd.from(root.odd),
  };
});

describeEachDatabase('loading', setup, (db) => {
  const run = (query: string) => agreeing(high, { database: db.client }).execute(query);

  it('follows links whose keys only the database sees as equal', async () => {
    expect(await run('{ words amounts refs }')).toEqual({
      data: { words: [1, 2, 1], amounts: [1, 2, 1], refs: [[1, 3], [2]] },
    });
  });

  it('assigns a batch of such keys by position', async () => {
    const query = `{
      byWord(keys: ["CD", "none", "ab", "AB", "CD"])
      byAmount(keys: ["2.000", "1", "3", "1.00"])
      byToken(keys: ["${UUID.toUpperCase()}", "${UUID.replace('a', 'b')}", "${UUID}"])
    }`;
    expect(await run(query)).toEqual({
      data: { byWord: [2, 0, 1, 1, 2], byAmount: [2, 1, 0, 1], byToken: [1, 0, 1] },
    });
  });

  it('keeps the composite keys (1, 11) and (11, 1) apart', async () => {
    expect(await run('{ pairs }')).toEqual({ data: { pairs: [1, 2, 1] } });
  });

  it('tells a row of nulls from no row, and gives a childless parent an empty list', async () => {
    const [blank, three] = [{ note: null }, { note: 'three' }];
    expect(await run('{ children { parent { note } } parents { children { note } } }')).toEqual({
      data: {
        children: [blank, three, blank, three, blank, null].map((parent) => ({ parent })),
        parents: [3, 0, 2].map((count) => ({ children: Array(count).fill(blank) })),
      },
    });
  });

  it('nests deeply, under long aliases, in a table with awkward names', async () => {
    const alias = 'a'.repeat(100);
    let [selection, one, two] = ['text', { text: 'one' }, { text: 'two' }] as [
      string,
      object,
      object,
    ];
    for (let depth = 0; depth < 30; depth++) {
      const isList = depth % 3 === 0;
      selection = `${alias}: ${isList ? 'previous' : 'next'} { ${selection} }`;
      [one, two] = [{ [alias]: isList ? [two] : two }, { [alias]: isList ? [one] : one }];
    }
    const { execute } = agreeing(high, { database: db.client, limits: { maxDepth: 32 } });
    expect(await execute({ query: `{ odds { ${selection} } }` })).toEqual({
      data: { odds: [one, two] },
    });
  });

  it('reads 120 columns under a list', async () => {
    const row = Object.fromEntries(wideNames.map((name, at) => [name, at]));
    expect(await run(`{ parents { wides { ${wideNames} } } }`)).toEqual({
      data: { parents: [{ wides: [row] }, { wides: [] }, { wides: [] }] },
    });
  });

  it('looks up 100,000 keys in one statement', async () => {
    const keys = Array.from({ length: 100_000 }, (_, at) => String(99_999 - at));
    const query = 'query ($keys: [Decimal!]!) { byAmount(keys: $keys) }';
    db.statements.length = 0;
    const response = await createService(high, { database: db.client }).execute({
      query,
      variables: { keys },
    });
    expect(response).toEqual({ data: { byAmount: [...Array(99_997).fill(0), 2, 1, 0] } });
    expect(db.statements).toHaveLength(1);
  });

  it('limits a list for each parent, in SQL', async () => {
    const query = '{ parents { some(limit: 2) { id } } }';
    const parents = [[1, 3], [], [2, 4]].map((ids) => ({ some: ids.map((id) => ({ id })) }));
    expect(await run(query)).toEqual({ data: { parents } });
    for (const strategy of ['folded', 'levels'] as const) {
      const plan = createService(high, { database: db.client, strategy }).explain({ query });
      expect(plan.statements.at(-1)).toContain(' limit ');
      expect(plan.process).toEqual([]);
    }
  });

  it('refuses a negative limit in its own field, and logs nothing', async () => {
    const { execute, logged } = agreeing(high, { database: db.client });
    const { data, errors } = await execute('{ children { id parent { some(limit: -1) { id } } } }');
    expect(data).toEqual({ children: [1, 2, 3, 4, 5, 6].map((id) => ({ id, parent: null })) });
    expect(errors).toHaveLength(5);
    expect(errors?.[0]).toMatchObject({
      message: expect.stringContaining('cannot be negative'),
      path: ['children', 0, 'parent', 'some'],
      extensions: { code: 'BAD_USER_INPUT' },
    });
    expect(logged).toEqual([]);
  });
});

describeEachDatabase(
  'a row deleted between two statements',
  'create table item (id int primary key, next_id int not null)',
  (db) => {
    const items = highGraph(
      lowGraph({
        tables: { item: table('item', { id: t.int, next_id: t.int }, { key: 'id' }) },
        links: {
          item: { sure: one('item', { next_id: 'id' }), unsure: maybe('item', { next_id: 'id' }) },
        },
      }),
    );
    const Item = items.node('Item', 'item');
    // It needs the first statement's answer, and the last statement waits for the end of its round.
    const deleteThird = define({
      name: 'deleteThird',
      params: [t.int],
      returns: t.int,
      batch: (calls) =>
        db.exec('delete from item where id = 3').then(() => calls.map(([id]) => id)),
    });
    Item.fields((self) => ({
      id: self.id,
      deleted: deleteThird(self.id),
      sure: Item.from(self.sure),
      unsure: Item.from(self.unsure),
    }));
    items.query((root) => ({
      item: Item.from(root.item.find(1)),
    }));

    it('is null, or an error where the link cannot be null', async () => {
      const logged: unknown[] = [];
      const logger = { error: (_: string, error: unknown) => logged.push(error) };
      const service = createService(items, { database: db.client, strategy: 'levels', logger });
      const run = async (link: string) => {
        await db.exec('delete from item; insert into item values (1, 2), (2, 3), (3, 1)');
        return service.execute({ query: `{ item { deleted sure { id ${link} { id } } } }` });
      };
      expect(await run('unsure')).toEqual({
        data: { item: { deleted: 1, sure: { id: 2, unsure: null } } },
      });
      expect(await run('sure')).toMatchObject({
        data: { item: null },
        errors: [{ path: ['item', 'sure', 'sure'] }],
      });
      expect(String(logged)).toContain('sure');
    });
  },
);
