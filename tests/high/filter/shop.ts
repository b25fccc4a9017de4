import { highGraph, lowGraph, many, one, t, table } from 'bilevel';

export const setup = `
  create extension citext;
  create type size as enum ('s', 'm', 'l');
  create table maker (n int primary key, name text not null);
  create table item (n int primary key, name text, code char(2) not null, mail citext not null,
    price numeric, size size, sold boolean, day date, maker_n int, tags text[], box jsonb, parts jsonb not null);
  insert into maker values (1, 'Acme'), (2, 'Bolt'), (3, 'Idle');
  insert into item values
    (1, '50% off', 'a', 'Z@x', 1.0, 's', true, '2020-01-01', 1, '{a,b}', '{"w": 2, "in": {"k": "x"}}', '[{"w": 1}, {"w": 5}]'),
    (2, 'a_b', 'ab', 'b@x', 2.5, 'l', false, '2020-01-02', 1, '{}', '{"w": 9}', '[]'),
    (3, 'A\\B', 'b', 'B@X', null, 'm', null, null, 2, '{b}', null, '[{"w": 5}]'),
    (4, null, 'zz', 'a@x', 10, null, true, '2021-01-01', null, null, 'null', '[{"w": 1}]'),
    (5, 'axb', 'a', 'C@x', 1.00, 's', false, '2019-01-01', 2, '{c}', '{"w": 2}', '[]');`;

const Inner = t.record({ k: t.string }, { name: 'Inner' });
const Box = t.record({ w: t.int, in: t.optional(Inner) }, { name: 'Box' });
const columns = {
  n: t.int,
  name: t.optional(t.string),
  code: t.string,
  mail: t.string,
  price: t.optional(t.decimal),
  size: t.optional(t.enum('Size', { S: 's', M: 'm', L: 'l' })),
  sold: t.optional(t.boolean),
  day: t.optional(t.date),
  maker_n: t.optional(t.int),
  tags: t.optional(t.list(t.string)),
  box: t.optional(Box),
  parts: t.list(Box),
};

export const low = lowGraph({
  tables: {
    item: table('item', columns, { key: 'n' }),
    maker: table('maker', { n: t.int, name: t.string }, { key: 'n' }),
  },
  links: {
    item: { maker: one('maker', { maker_n: 'n' }) },
    maker: { items: many('item', { n: 'maker_n' }) },
  },
});

export const high = highGraph(low);
const Item = high.node('Item', 'item');
export const Maker = high.node('Maker', 'maker');
const Items = high.connection(Item);
const Makers = high.connection(Maker);
Item.fields(({ n, name, code, mail, price, size, sold, day, tags, box, parts, maker }) => ({
  ...{ n, name, code, mail, price, size, sold, day, tags, box, parts },
  maker: Maker.from(maker),
}));
Maker.fields(({ n, name, items }) => ({ n, name, items: Items.from(items), stock: items.count() }));
Item.filterable(['n', 'name', 'code', 'mail', 'price', 'size', 'sold', 'day']);
Item.filterable(['tags', 'box', 'parts', 'maker']);
Item.sortable(['n', 'name']);
Maker.filterable(['name', 'items', 'stock']);
high.query((root) => ({ item: Items.from(root.item), maker: Makers.from(root.maker) }));
