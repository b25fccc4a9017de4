// A graph whose slow parts answer only when a test lets them.
import {
  ClientError,
  createService,
  define,
  field,
  highGraph,
  if_,
  lowGraph,
  many,
  maybe,
  one,
  source,
  t,
  table,
} from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { sql } from 'kysely';
import { allParts, BY_ID, partsOf, post } from '../../support/parts.ts';

export const setup = `
  create extension citext;
  create table maker (id int primary key, name text not null);
  create table product (id int primary key, maker_id int not null, name citext not null, manual text not null);
  create table sale (id int primary key, product_id int not null);
  insert into maker values (1, 'Acme'), (2, 'Bolt');
  insert into product values (1, 1, 'anvil', 'Drop it.'), (2, 1, 'rope', 'Pull it.'), (3, 2, 'nut', 'Turn it.');
  insert into sale values (1, 1), (2, 1), (3, 3);`;

export function openShop(database, options = {}, routeOptions = {}) {
  const calls = [];
  const gates = new Map();
  const logged = [];
  const called = async (name, keys, fields?) => {
    calls.push({ name, keys: [...keys], ...(fields && { fields }) });
    await gates.get(name);
  };
  const rating = source(
    'rating',
    { product_id: t.int, stars: t.int, votes: t.int },
    {
      key: 'product_id',
      async load(ids, { fields }) {
        await called('rating', ids, fields);
        return ids.map((id) => ({ product_id: id, stars: id + 1, votes: id * 10 }));
      },
    },
  );
  const stock = define({
    name: 'stock',
    params: [t.int],
    returns: t.int,
    async batch(given) {
      await called('stock', given.flat());
      return given.map(([id]) => id * 100);
    },
  });
  const offer = define({
    name: 'offer',
    params: [t.string],
    returns: t.string,
    async batch(given) {
      await called('offer', given.flat());
      return given.map(() => 'ROPE');
    },
  });
  const refusing = (name, returns) =>
    define({
      name,
      params: [t.int, t.list(t.int)],
      returns,
      run(id, bad) {
        if (bad.includes(id)) throw new ClientError(`Not ${id}.`, { code: 'BAD' });
        return id;
      },
    });
  const [sure, unsure] = [refusing('sure', t.int), refusing('unsure', t.optional(t.int))];
  const nap = define({
    name: 'nap',
    params: [t.int, t.float],
    returns: t.int,
    sql: (id, seconds) => sql`(select ${id}::int from pg_sleep(${seconds}::float8))`,
  });
  const tables = {
    maker: table('maker', { id: t.int, name: t.string }, { key: 'id' }),
    product: table(
      'product',
      { id: t.int, maker_id: t.int, name: t.string, manual: t.string },
      { key: 'id' },
    ),
    sale: table('sale', { id: t.int, product_id: t.int }, { key: 'id' }),
    rating,
  };
  const links = {
    product: {
      maker: one('maker', { maker_id: 'id' }),
      sales: many('sale', { id: 'product_id' }),
      rating: maybe('rating', { id: 'product_id' }),
      again: one('product', { id: 'id' }),
    },
  };
  const high = highGraph(lowGraph({ tables, links }));
  const Maker = high.node('Maker', 'maker');
  const Product = high.node('Product', 'product');
  const Rating = high.node('Rating', 'rating');
  const Products = high.connection(Product);
  const bad = { args: { bad: t.list(t.int) } };
  Maker.fields((self) => ({ id: self.id, name: self.name, stock: stock(self.id) }));
  Rating.fields((self) => ({ stars: self.stars, votes: self.votes }));
  Product.fields((self) => ({
    id: self.id,
    name: self.name,
    manual: self.again.manual,
    maker: Maker.from(self.maker),
    onOffer: if_(self.name.eq(offer('today')), Product.from(self), null),
    sold: self.sales.count(),
    rating: Rating.from(self.rating),
    stock: stock(self.id),
    nap: field({ args: { seconds: t.float } }, ({ seconds }) => nap(self.id, seconds)),
    sure: field(bad, (args) => sure(self.id, args.bad)),
    unsure: field(bad, (args) => unsure(self.id, args.bad)),
  }));
  high.query((root) => ({
    products: Product.from(root.product),
    product: field({ args: { id: t.int } }, ({ id }) => Product.from(root.product.find(id))),
    catalogue: Products.from(root.product),
  }));
  high.mutations({ updateMaker: Maker.update({ columns: ['name'] }) });
  high.subscription((root) => ({ makers: Maker.from(root.maker) }));
  const logger = { error: (_, error) => logged.push(error) };
  const service = createService(high, { database, defer: true, logger, ...options });
  const route = graphqlRoute(service, routeOptions);
  const send = (query, accept = BY_ID, variables?) =>
    route.request('/', post(query, accept, variables));
  return {
    high,
    service,
    route,
    calls,
    logged,
    send,
    stream: (...given: Parameters<typeof send>) => partsOf(send(...given)),
    parts: (...given: Parameters<typeof send>) => allParts(send(...given)),
    /** Makes the calls of a source or a function wait, and gives what lets them go on. */
    hold(name) {
      let release = () => {};
      gates.set(name, new Promise<void>((resolve) => (release = resolve)));
      return release;
    },
  };
}
