import { desc, each, field, highGraph, ifSome, lowGraph, many, t, table, text } from 'bilevel';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const Status = t.enum('Status', { OPEN: 'open', SENT: 'sent' });
const Address = t.record(
  { city: t.string, zip: t.optional(t.string), geo: t.optional(t.record({ lat: t.float })) },
  { name: 'Address', description: 'Where it goes.' },
);
const Line = t.record(
  {
    sku: t.bigInt,
    price: t.decimal,
    count: t.int,
    status: Status,
    due: t.optional(t.date),
    tags: t.list(t.string),
  },
  { name: 'Line' },
);
const high = highGraph(
  lowGraph({
    tables: {
      shop: table('shop', { id: t.int }, { key: 'id' }),
      sale: table(
        'sale',
        { id: t.int, shop_id: t.int, address: t.optional(Address), lines: t.list(Line) },
        { key: 'id' },
      ),
    },
    links: { shop: { sales: many('sale', { id: 'shop_id' }) } },
  }),
);
const Shop = high.node('Shop', 'shop');
const Sale = high.node('Sale', 'sale');
Shop.fields((self) => ({ sales: Sale.from(self.sales) }));
Sale.fields((self) => ({
  id: self.id,
  address: self.address,
  lines: field({ type: t.optional(t.list(Line)) }, self.lines),
  label: ifSome(self.address, ({ city, zip }) => text`${zip.orElse('?')} ${city}`),
  total: self.lines.sum((line) => line.price.times(line.count)),
  open: each(
    self.lines.filter((line) => line.status.eq('OPEN')),
    (line) => line.sku,
  ),
}));
high.query((root) => {
  const sound = root.sale.filter((sale) => sale.shop_id.eq(1));
  const ids = (sales: typeof sound) => each(sales, ({ id }) => id);
  return {
    sales: Sale.from(sound),
    shop: field({ args: { id: t.int } }, ({ id }) => Shop.from(root.shop.find(id))),
    inCity: field({ args: { city: t.string } }, ({ city }) =>
      ids(
        root.sale.filter((sale) => ifSome(sale.address, (address) => address.city.eq(city), false)),
      ),
    ),
    withSku: field({ args: { sku: t.bigInt } }, ({ sku }) =>
      ids(root.sale.filter((sale) => sale.lines.some((line) => line.sku.eq(sku)))),
    ),
    tagged: ids(
      sound.filter((sale) => sale.lines.some((line) => line.tags.some((tag) => tag.eq('gift')))),
    ),
    allSent: ids(sound.filter((sale) => sale.lines.every((line) => line.status.eq('SENT')))),
    byTotal: ids(
      sound.orderBy((sale) => desc(sale.lines.sum((line) => line.price.times(line.count)))),
    ),
    byCity: ids(sound.orderBy((sale) => ifSome(sale.address, ({ city }) => city))),
    byCount: ids(sound.orderBy((sale) => sale.lines.count())),
    dearest: sound
      .flatMap((sale) => sale.lines)
      .orderBy((line) => desc(line.price))
      .take(2),
    units: sound.sum((sale) => sale.lines.sum((line) => line.count)),
  };
});

const BIG = '9223372036854775807';
const setup = `
  create table shop (id int primary key);
  create table sale (id int primary key, shop_id int, address jsonb, lines json);
  insert into shop values (1), (2);
  insert into sale values
    (1, 1, '{"city": "Oslo", "zip": "0150", "geo": {"lat": 59.9}, "private": 1}',
      '[{"sku": ${BIG}, "price": 0.10, "count": 3, "status": "open", "due": "2021-01-31", "tags": ["gift"]},
        {"sku": "2", "price": "9.00", "count": 1, "status": "sent", "tags": []}]'),
    (2, 1, '{"city": "Bergen"}', '[{"sku": 2, "price": 10, "count": 1, "status": "sent", "due": null, "tags": []}]'),
    (3, 1, 'null', '[]'),
    (4, 2, '{"city": "Oslo", "geo": {"lat": "secret"}}',
      '[{"sku": 2, "price": 1, "count": 1, "status": "open", "tags": []},
        {"sku": 3, "price": 1, "count": 1, "status": "open", "tags": ["a", 5]}]'),
    (5, 2, '["secret"]', '{"sku": 2}'),
    (6, 2, '{}', '[{"sku": "secret"}]');`;

describeEachDatabase('typed JSON', setup, (db) => {
  const serve = () => agreeing(high, { database: db.client });

  it('is served as object types, at the root and in a folded list', async () => {
    const sales = [
      {
        address: { city: 'Oslo', zip: '0150', geo: { lat: 59.9 } },
        lines: [
          { sku: BIG, price: '0.10', status: 'OPEN', due: '2021-01-31', tags: ['gift'] },
          { sku: '2', price: '9.00', status: 'SENT', due: null, tags: [] },
        ],
      },
      {
        address: { city: 'Bergen', zip: null, geo: null },
        lines: [{ sku: '2', price: '10', status: 'SENT', due: null, tags: [] }],
      },
      { address: null, lines: [] },
    ];
    const { execute, service } = serve();
    const selection =
      'sales { address { city zip geo { lat } } lines { sku price status due tags } }';
    expect(await execute(`{ ${selection} shop(id: 1) { ${selection} } }`)).toEqual({
      data: { sales, shop: { sales } },
    });
    expect(service.sdl()).toContain(
      '"""Where it goes."""\ntype Address {\n  city: String!\n  zip: String\n  geo: AddressGeo\n}',
    );
  });

  it('is read by expressions', async () => {
    const sales = [
      { label: '0150 Oslo', total: '9.30', open: [BIG] },
      { label: '? Bergen', total: '10', open: [] },
      { label: null, total: '0', open: [] },
    ];
    expect(await serve().execute('{ sales { label total open } }')).toEqual({ data: { sales } });
  });

  it('filters, sorts and sums in the database', async () => {
    const query = `{ withSku(sku: "${BIG}") tagged allSent byTotal byCity byCount dearest { price } units }`;
    expect(await serve().execute(query)).toEqual({
      data: {
        withSku: [1],
        tagged: [1],
        allSent: [2, 3],
        byTotal: [2, 1, 3],
        byCity: [2, 1, 3],
        byCount: [3, 2, 1],
        dearest: [{ price: '10' }, { price: '9.00' }],
        units: 5,
      },
    });
  });

  it('filters past a document of the wrong shape', async () => {
    expect(await serve().execute('{ inCity(city: "Oslo") withSku(sku: 2) }')).toEqual({
      data: { inCity: [1, 4], withSku: [1, 2, 4] },
    });
  });

  it('fails the field of a document of the wrong shape, and names the path but no value', async () => {
    const { data, errors } = await serve().execute(
      '{ shop(id: 2) { sales { id address { city } lines { sku } } } }',
    );
    expect(data).toEqual({
      shop: { sales: [4, 5, 6].map((id) => ({ id, address: null, lines: null })) },
    });
    expect(errors?.map(({ path, message }) => `${path?.slice(2).join('.')} ${message}`)).toEqual(
      [
        /^0.address .*geo\.lat: expected a Float, but found a string/,
        /^0.lines .*\[1\]\.tags\[1\]: expected a String, but found a number/,
        /^1.address .*a record \{ city.*, but found a list/,
        /^1.lines .*a list .*, but found an object/,
        /^2.address .*city: expected a String, but found undefined/,
        /^2.lines .*\[0\]\.sku: expected a BigInt/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect(JSON.stringify(errors)).not.toContain('secret');
  });
});
