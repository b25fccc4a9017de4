import { createService, directive, field, highGraph, lowGraph, t, table } from 'bilevel';
import { inaccessible, key, shareable, subgraph, tag } from 'bilevel/federation';
import { expect, it } from 'vitest';
import type { ConnectionOptions } from '../../src/high/relay/connection-types.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { compose, supergraph } from './supergraph.ts';

const setup = `
  create table sale (id int primary key, shop text not null, cents int not null, day date not null);
  create table refund (like sale including all);
  insert into sale values (1, 'a', 500, '2024-01-01'), (2, 'b', 20, '2024-01-02'), (3, 'a', 7, '2024-02-01');
  insert into refund values (1, 'a', 100, '2024-01-05'), (3, 'b', 4, '2024-02-03');`;

/** Each has the entity `Order`, with a connection and aggregates over a table of its own. */
function orders(name: 'Sale' | 'Refund') {
  const own = name.toLowerCase();
  const rows = table(own, { id: t.int, shop: t.string, cents: t.int, day: t.date }, { key: 'id' });
  const high = highGraph(lowGraph({ tables: { rows } }));
  subgraph(high, name === 'Refund' ? { filterPrefix: name } : {});
  const Order = high.node('Order', 'rows', { directives: [key({ fields: 'id' })] });
  const [shop, cents, day] = [`${own}Shop`, `${own}Cents`, `${own}Day`];
  Order.fields((self) => ({
    id: self.id,
    [shop]: self.shop,
    [cents]: self.cents,
    [day]: self.day,
  }));
  Order.filterable([shop, cents, day]);
  Order.sortable([cents]);
  Order.aggregatable([cents, day]);
  Order.groupable([shop, day]);
  const Orders = high.connection(Order, { name });
  high.query((root) => ({ [`${own}s`]: Orders.from(root.rows) }));
  return high;
}

describeEachDatabase('two subgraphs with connections and aggregates', setup, (db) => {
  const { ask } = supergraph(db, { sales: () => orders('Sale'), refunds: () => orders('Refund') });

  it('answer side by side', async () => {
    const response = await ask(`{
      sales(where: { saleShop: { eq: "a" } }, orderBy: { field: SALE_CENTS }) {
        aggregate { sum { saleCents } }
        nodes { refundCents }
      }
      refunds(where: { refundCents: { lt: 50 } }, orderBy: { field: REFUND_CENTS }) {
        groups(by: { field: REFUND_SHOP }) { key { refundShop } aggregate { count } }
        pageInfo { hasNextPage }
      }
    }`);
    expect(response).toEqual({
      data: {
        sales: {
          aggregate: { sum: { saleCents: '507' } },
          nodes: [{ refundCents: 4 }, { refundCents: 100 }],
        },
        refunds: {
          groups: [{ key: { refundShop: 'b' }, aggregate: { count: 1 } }],
          pageInfo: { hasNextPage: false },
        },
      },
    });
  });

  it('compose with @defer on', () => {
    const sdlOf = (name: 'Sale' | 'Refund', defer: boolean) =>
      createService(orders(name), { database: db.client, defer }).sdl();
    for (const both of [true, false]) {
      expect(compose({ a: sdlOf('Sale', true), b: sdlOf('Refund', both) }).errors).toEqual([]);
    }
  });
});

/** The root field `name` gives a connection of sales, as a node called `of`. */
function listing(name: string, of: string, options: ConnectionOptions, mark = shareable()) {
  const rows = table('sale', { id: t.int, cents: t.int, day: t.date }, { key: 'id' });
  const high = highGraph(lowGraph({ tables: { rows } }));
  subgraph(high);
  const Sale = high.node(of, 'rows', { directives: [key({ fields: 'id' }), mark] });
  Sale.fields((self) => ({ id: self.id, cents: self.cents, day: self.day }));
  Sale.aggregatable(['cents']);
  Sale.groupable(['day']);
  const Sales = high.connection(Sale, options);
  high.query((root) => ({ [name]: field({ directives: [mark] }, Sales.from(root.rows)) }));
  return high;
}

describeEachDatabase("a connection's directives", setup, (db) => {
  const shared = { directives: [shareable()] };
  const { ask, schema } = supergraph(db, {
    a: () => listing('a', 'Sale', shared),
    b: () => listing('b', 'Sale', shared),
    c: () => listing('c', 'Secret', { directives: [inaccessible()] }, inaccessible()),
  });

  it('share it, with its edge and its aggregates', async () => {
    const selection = `(first: 1) { edges { node { id } } aggregate { sum { cents } }
      groups(by: { field: DAY }, first: 1) { key { day } } }`;
    const expected = {
      edges: [{ node: { id: 1 } }],
      aggregate: { sum: { cents: '527' } },
      groups: [{ key: { day: '2024-01-01' } }],
    };
    expect(await ask(`{ a${selection} b${selection} }`)).toEqual({
      data: { a: expected, b: expected },
    });
  });

  it('hide it, with every type that is its alone', () => {
    const names = Object.keys(schema().getTypeMap());
    expect(names.filter((name) => name.startsWith('Secret'))).toEqual([]);
    expect(names).toEqual(expect.arrayContaining(['PageInfo', 'GroupUnit', 'SaleHaving']));
  });

  it('go no further otherwise', () => {
    const own = directive('own', { locations: ['OBJECT'] });
    const high = listing('a', 'Sale', { directives: [shareable(), own(), tag({ name: 'a' })] });
    const sdl = createService(high, { database: db.client }).sdl();
    expect(sdl).toContain('type SaleEdge @shareable {');
    expect(sdl).toContain('type SaleAggregate @shareable {');
  });
});
