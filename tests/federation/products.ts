// Three subgraphs with the types and fields that Apollo's subgraph compatibility suite asks for.

import {
  directive,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  maybe,
  one,
  t,
  table,
  text,
} from 'bilevel';
import {
  external,
  inaccessible,
  interfaceObject,
  key,
  override,
  provides,
  requires,
  shareable,
  subgraph,
  tag,
} from 'bilevel/federation';

export const setup = `
  create table account (email text primary key, name text, created int, years int not null);
  create table maker (email text primary key, name text, created int);
  create table variation (id text primary key);
  create table product (
    id text primary key, sku text, package text, variation_id text references variation,
    size text, weight float8, unit text, maker_email text references maker, notes text,
    unique (sku, package), unique (sku, variation_id));
  create table retired (
    sku text, package text, reason text, maker_email text references maker, inventory_id text,
    primary key (sku, package));
  create table study (id int primary key, case_number text not null unique, description text);
  create table research (
    id int primary key, study_id int not null unique references study, product_id text not null, outcome text);
  create table warehouse (id text primary key, city text not null);
  create table shop (id text primary key, street text not null);

  insert into account values ('ann@example.com', 'Ann Old', 120, 8), ('bo@example.com', 'Bo Old', null, 2);
  insert into maker values ('ann@example.com', 'Ann New', 121), ('bo@example.com', 'Bo New', null);
  insert into variation values ('brass'), ('steel');
  insert into product values
    ('p1', 'bell', 'box', 'brass', 'small', 1.5, 'kg', 'ann@example.com', 'Fragile'),
    ('p2', 'bell', '', 'steel', 'large', 4, 'lb', 'bo@example.com', null),
    ('p3', 'gong', 'crate', null, null, null, null, null, null);
  insert into retired values
    ('horn', 'bag', 'Too loud', 'ann@example.com', 'north'), ('horn', 'box', 'Too soft', null, 'high-street');
  insert into study values (1, 'C-70', 'Pitch'), (2, 'C-71', 'Rust');
  insert into research values (1, 2, 'p2', 'None found'), (2, 1, 'p1', null);
  insert into warehouse values ('north', 'Oulu');
  insert into shop values ('high-street', 'High Street');`;

const string = t.optional(t.string);
const int = t.optional(t.int);
const float = t.optional(t.float);
const ID = t.id();

/** The subgraph under test. */
export function products() {
  const low = lowGraph({
    tables: {
      maker: table('maker', { email: t.string, name: string, created: int }, { key: 'email' }),
      variation: table('variation', { id: t.string }, { key: 'id' }),
      product: table(
        'product',
        {
          id: t.string,
          sku: string,
          package: string,
          variation_id: string,
          size: string,
          weight: float,
          unit: string,
          maker_email: string,
          notes: string,
        },
        { key: 'id' },
      ),
      retired: table(
        'retired',
        {
          sku: t.string,
          package: t.string,
          reason: string,
          maker_email: string,
          inventory_id: string,
        },
        { key: ['sku', 'package'] },
      ),
      study: table(
        'study',
        { id: t.int, case_number: t.string, description: string },
        { key: 'id' },
      ),
      research: table(
        'research',
        { id: t.int, study_id: t.int, product_id: t.string, outcome: string },
        { key: 'id' },
      ),
    },
    links: {
      product: {
        variation: maybe('variation', { variation_id: 'id' }),
        maker: maybe('maker', { maker_email: 'email' }),
        research: many('research', { id: 'product_id' }),
      },
      retired: { maker: maybe('maker', { maker_email: 'email' }) },
      research: { study: one('study', { study_id: 'id' }) },
    },
  });
  const high = highGraph(low);
  const custom = directive('custom', { locations: ['OBJECT'] });
  subgraph(high, {
    composeDirectives: [
      { url: 'https://myspecs.dev/myCustomDirective/v1.0', directives: [custom] },
    ],
  });
  const keys = (...all: string[]) => all.map((fields) => key({ fields }));
  const Product = high.node('Product', 'product', {
    directives: [custom(), ...keys('id', 'sku package', 'sku variation { id }')],
  });
  const Deprecated = high.node('DeprecatedProduct', 'retired', { directives: keys('sku package') });
  const Variation = high.node('ProductVariation', 'variation');
  const Research = high.node('ProductResearch', 'research', {
    directives: keys('study { caseNumber }'),
  });
  const Study = high.node('CaseStudy', 'study');
  const Dimension = high.node('ProductDimension', 'product', { directives: [shareable()] });
  const User = high.node('User', 'maker', { directives: keys('email') });
  const Inventory = high.node('Inventory', t.record({ id: t.string }), {
    directives: [interfaceObject(), ...keys('id')],
  });

  Product.fields((self) => ({
    id: self.id.as(ID),
    sku: self.sku,
    package: self.package,
    variation: Variation.from(self.variation),
    dimensions: ifSome(self.size, () => Dimension.from(self), null),
    createdBy: field(
      { directives: [provides({ fields: 'totalProductsCreated' })] },
      User.from(self.maker),
    ),
    notes: field({ directives: [tag({ name: 'internal' })] }, self.notes),
    research: Research.from(self.research),
  }));
  Deprecated.fields((self) => ({
    sku: self.sku,
    package: self.package,
    reason: self.reason,
    createdBy: User.from(self.maker),
  }));
  Variation.fields((self) => ({ id: self.id.as(ID) }));
  Research.fields((self) => ({ study: Study.from(self.study), outcome: self.outcome }));
  Study.fields((self) => ({ caseNumber: self.case_number.as(ID), description: self.description }));
  Dimension.fields((self) => ({
    size: self.size,
    weight: self.weight,
    unit: field({ directives: [inaccessible()] }, self.unit),
  }));
  User.fields((self) => ({
    averageProductsCreatedPerYear: requires(
      { totalProductsCreated: int, yearsOfEmployment: t.int },
      ({ totalProductsCreated, yearsOfEmployment }) =>
        ifSome(
          totalProductsCreated,
          (total) => total.toFloat().div(yearsOfEmployment).orElse(0).round().toInt(),
          null,
        ),
    ),
    email: self.email.as(ID),
    name: field({ directives: [override({ from: 'users' })] }, self.name),
    totalProductsCreated: field({ directives: [external()] }, self.created),
    yearsOfEmployment: field({
      type: t.int,
      description: 'In whole years.',
      directives: [external()],
    }),
    isProlific: requires({ totalProductsCreated: int }, ({ totalProductsCreated }) =>
      totalProductsCreated.orElse(0).gt(120),
    ),
  }));
  Inventory.fields((self) => ({
    id: self.id.as(ID),
    deprecatedProducts: Deprecated.from(
      high.root.retired.filter((row) => row.inventory_id.eq(self.id)),
    ),
  }));
  high.query((root) => ({
    product: field({ args: { id: ID } }, ({ id }) => Product.from(root.product.find(id))),
    deprecatedProduct: field(
      { args: { sku: t.string, package: t.string }, deprecated: 'Ask for product.' },
      (args) => Deprecated.from(root.retired.find({ sku: args.sku, package: args.package })),
    ),
  }));
  return high;
}

/** Owns users. Its figures differ from the copies in `products`, to show which was read. */
export function users() {
  const account = table(
    'account',
    { email: t.string, name: string, created: int, years: t.int },
    { key: 'email' },
  );
  const high = highGraph(lowGraph({ tables: { account } }));
  subgraph(high);
  const User = high.node('User', 'account', { directives: [key({ fields: 'email' })] });
  User.fields((self) => ({
    email: self.email.as(ID),
    name: self.name,
    totalProductsCreated: field({ directives: [shareable()] }, self.created),
    yearsOfEmployment: self.years,
  }));
  high.query((root) => ({ users: User.from(root.account) }));
  return high;
}

/** Owns the interface `Inventory`, and has a field for each key to refer to an entity by. */
export function inventory() {
  const low = lowGraph({
    tables: {
      warehouse: table('warehouse', { id: t.string, city: t.string }, { key: 'id' }),
      shop: table('shop', { id: t.string, street: t.string }, { key: 'id' }),
    },
  });
  const high = highGraph(low);
  subgraph(high);
  const directives = [key({ fields: 'id' })];
  const Inventory = high.interface('Inventory', { over: t.record({ id: t.string }), directives });
  const Warehouse = high.node('Warehouse', 'warehouse', { implements: [Inventory], directives });
  const Shop = high.node('Shop', 'shop', { implements: [Inventory], directives });
  const Product = high.node('Product', t.record({ id: t.string }), { directives });
  Inventory.fields((self) => ({ id: self.id.as(ID) }));
  Warehouse.fields((self) => ({ city: self.city }));
  Shop.fields((self) => ({ street: self.street }));
  const dimensions = t.record(
    { size: string, weight: float },
    { name: 'ProductDimension', directives: [shareable()] },
  );
  Product.fields((self) => ({
    id: self.id.as(ID),
    delivery: requires({ dimensions: t.optional(dimensions) }, ({ dimensions }) =>
      ifSome(dimensions, ({ size }) => text`a ${size.orElse('')} van`, null),
    ),
  }));
  const reference = (name: string, fields: string) => ({
    name,
    directives: [key({ fields, resolvable: false })],
  });
  const Research = t.record(
    { study: t.record({ caseNumber: ID }, { name: 'CaseStudy' }) },
    reference('ProductResearch', 'study { caseNumber }'),
  );
  const Deprecated = t.record(
    { sku: t.string, package: t.string },
    reference('DeprecatedProduct', 'sku package'),
  );
  high.query((root) => ({
    inventories: Inventory.from(Warehouse.from(root.warehouse).concat(Shop.from(root.shop))),
    cited: field({ type: t.list(Research) }, [
      { study: { caseNumber: 'C-70' } },
      { study: { caseNumber: 'C-71' } },
    ]),
    recalled: field({ type: t.list(Deprecated) }, [
      { sku: 'horn', package: 'box' },
      { sku: 'horn', package: 'bag' },
    ]),
  }));
  return high;
}

/** Knows a product only by its third key, and an inventory only as an interface. */
export function offers() {
  const high = highGraph(lowGraph({ tables: {} }));
  subgraph(high);
  const Product = t.record(
    { sku: string, variation: t.optional(t.record({ id: ID }, { name: 'ProductVariation' })) },
    { name: 'Product', directives: [key({ fields: 'sku variation { id }', resolvable: false })] },
  );
  const Inventory = t.record(
    { id: ID },
    {
      name: 'Inventory',
      directives: [interfaceObject(), key({ fields: 'id', resolvable: false })],
    },
  );
  high.query(() => ({
    onOffer: field({ type: t.list(Product) }, [
      { sku: 'bell', variation: { id: 'steel' } },
      { sku: 'bell', variation: { id: 'brass' } },
    ]),
    outlets: field({ type: t.list(Inventory) }, [{ id: 'high-street' }, { id: 'north' }]),
  }));
  return high;
}
