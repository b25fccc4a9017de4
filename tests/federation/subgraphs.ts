import { arg, field, highGraph, lowGraph, t, table } from 'bilevel';
import { key, requires, shareable, subgraph } from 'bilevel/federation';

export const setup = `
  create table product (id int primary key, sku text not null unique, name text not null, grams int not null, seller text);
  create table stock (product_id int primary key, cents_per_gram int not null);
  create table review (id int primary key, product_id int not null, body text not null);
  create table shelf (aisle int, place text, label text not null, primary key (aisle, place));
  insert into product values (1, 'a', 'Anvil', 500, null), (2, 'b', 'Bell', 20, null), (3, 'c', 'Cape', 7, 'cy');
  insert into stock values (1, 2), (2, 3), (3, 5);
  insert into review values (1, 2, 'Loud'), (2, 1, 'Heavy'), (3, 2, 'Shiny'), (4, 3, 'Secret');
  insert into shelf values (1, 'top', 'Tools'), (2, 'top', 'Toys');`;

const ID = t.id(t.int);

/** Owns products. One with a seller is for that seller's eyes only. */
export function catalogue() {
  const low = lowGraph({
    tables: {
      product: table(
        'product',
        { id: t.int, sku: t.string, name: t.string, grams: t.int, seller: t.optional(t.string) },
        { key: 'id' },
      ),
      shelf: table(
        'shelf',
        { aisle: t.int, place: t.string, label: t.string },
        { key: ['aisle', 'place'] },
      ),
    },
  });
  const high = highGraph(low, { context: { user: t.string } });
  subgraph(high);
  const Node = high.nodeInterface();
  const Product = high.node('Product', 'product', {
    directives: [key({ fields: 'id' }), key({ fields: 'sku' })],
  });
  const Shelf = high.node('Shelf', 'shelf', {
    implements: [Node],
    directives: [key({ fields: 'id' }), key({ fields: 'place aisle' })],
  });
  Product.rule((self) => self.seller.orElse(high.context.user).eq(high.context.user));
  Product.fields((self) => ({
    id: field({ type: ID }, self.id),
    sku: self.sku,
    name: self.name,
    grams: self.grams,
    size: field(
      { type: t.record({ width: t.int }, { name: 'Size', directives: [shareable()] }) },
      { width: self.id.times(10) },
    ),
    currency: field({ directives: [shareable()] }, 'EUR'),
  }));
  Shelf.fields((self) => ({ aisle: self.aisle, place: self.place, label: self.label }));
  const Products = high.connection(Product);
  high.query((root) => ({ products: Products.from(root.product) }));
  return high;
}

/** Adds to products from a table of its own, and refers to them from reviews. */
export function shop() {
  const low = lowGraph({
    tables: {
      stock: table('stock', { product_id: t.int, cents_per_gram: t.int }, { key: 'product_id' }),
      review: table('review', { id: t.int, product_id: t.int, body: t.string }, { key: 'id' }),
    },
  });
  const high = highGraph(low, { context: { user: t.string } });
  subgraph(high, { nodeFields: false });
  const Node = high.nodeInterface();
  const Product = high.node('Product', 'stock', { directives: [key({ fields: 'id' })] });
  const Review = high.node('Review', 'review', { implements: [Node] });
  const Shelf = high.node('Shelf', t.record({ aisle: t.int, place: t.string }), {
    directives: [key({ fields: 'place aisle' })],
  });
  const size = t.record({ width: t.int }, { name: 'Size', directives: [shareable()] });
  Product.fields((self) => ({
    id: field({ type: ID }, self.product_id),
    currency: field({ directives: [shareable()] }, 'EUR'),
    reviews: Review.from(
      high.root.review.filter((review) => review.product_id.eq(self.product_id)),
    ),
    postage: requires({ grams: t.int, size }, ({ grams, size }) =>
      field({ args: { count: arg(t.int, { default: 1 }) } }, ({ count }) =>
        grams.times(self.cents_per_gram).times(count).plus(size.width),
      ),
    ),
    lighterReviews: requires({ grams: t.int }, ({ grams }) =>
      high.root.review.filter((review) => review.id.times(10).lt(grams)).count(),
    ),
  }));
  Shelf.fields((self) => ({
    aisle: self.aisle,
    place: self.place,
    sign: requires({ label: t.string }, ({ label }) => label.upper()),
  }));
  Review.fields((self) => ({
    body: self.body,
    product: Product.from(high.root.stock.find(self.product_id)),
    shelf: Shelf.from({ aisle: self.product_id, place: 'top' }),
  }));
  const Reviews = high.connection(Review);
  high.query((root) => ({ reviews: Reviews.from(root.review) }));
  return high;
}

/** Has no part in products, and only refers to one. */
export function adverts() {
  const high = highGraph(lowGraph({ tables: {} }), { context: { user: t.string } });
  subgraph(high);
  const Product = t.record(
    { sku: t.string },
    { name: 'Product', directives: [key({ fields: 'sku', resolvable: false })] },
  );
  const Choice = t.input(
    'Choice',
    { sku: t.optional(t.string), other: t.optional(t.string) },
    { oneOf: true },
  );
  high.query(() => ({
    featured: field({ type: t.optional(Product), args: { by: Choice } }, ({ by }) => ({
      sku: by.sku.orElse('a'),
    })),
  }));
  return high;
}
