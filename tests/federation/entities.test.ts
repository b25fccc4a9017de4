import { createService, field, highGraph, lowGraph, memoryStore, source, t } from 'bilevel';
import { key, requires, subgraph } from 'bilevel/federation';
import { expect, it } from 'vitest';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { adverts, catalogue, setup, shop } from './subgraphs.ts';
import { entities } from './supergraph.ts';

const product = (fields: object) => ({ __typename: 'Product', ...fields });
const NAMES = '... on Product { name } ... on Shelf { name: label }';

describeEachDatabase('_entities', setup, (db) => {
  it('answers in order, with one statement for each key', async () => {
    const { execute, service } = agreeing(catalogue(), { database: db.client });
    const request = entities(NAMES, [
      product({ id: '2' }),
      { __typename: 'Shelf', aisle: 2, place: 'top' },
      product({ sku: 'a' }),
      product({ id: 99 }),
      product({ id: null, sku: 'b' }),
      product({ id: null }),
      { __typename: 'Shelf', id: btoa('Shelf:["1","top"]') },
      product({ id: 1 }),
      product({ id: '2' }),
    ]);
    const names = ['Bell', 'Toys', 'Anvil', null, 'Bell', null, 'Tools', 'Anvil', 'Bell'];
    expect(await execute(request)).toEqual({
      data: { _entities: names.map((name) => name && { name }) },
    });
    db.statements.length = 0;
    await service.execute(request);
    expect(db.statements.length).toBeLessThanOrEqual(4);
  });

  it('gives null for a hidden row, by any key', async () => {
    const { execute } = agreeing(catalogue(), { database: db.client });
    const all = [product({ id: 3 }), product({ sku: 'c' })];
    expect(await execute(entities('__typename', all))).toEqual({
      data: { _entities: [null, null] },
    });
    const { data } = await execute(entities(NAMES, all, 'cy'));
    expect(data).toEqual({ _entities: [{ name: 'Cape' }, { name: 'Cape' }] });
  });

  it.each([
    [5, 'must be an object with a __typename'],
    [{ id: 1 }, 'must be an object with a __typename'],
    [{ __typename: 'Query' }, '"Query" is not an entity'],
    [product({ name: 'Bell' }), 'must have id, or sku'],
    [product({ id: 'one' }), 'invalid Product.id'],
    [product({ sku: ['a'] }), 'invalid Product.sku'],
    [{ __typename: 'Shelf', id: btoa('Product:1') }, 'invalid Shelf.id'],
    [product({ sku: 'a\0b' }), 'At sku: expected a JSON value, but found a string: it holds a NUL'],
    [product({ sku: 'a\ud83d' }), 'it holds a lone surrogate'],
    [product({ id: 2, size: { notes: ['\0'] } }), 'At size.notes[0]:'],
    [product({ id: 2, '\0': 1 }), 'it holds a NUL'],
    [{ __typename: '\ud83d' }, 'it holds a lone surrogate'],
    [product({ id: 2, grams: Number.POSITIVE_INFINITY }), 'it is not finite'],
    ['Product', 'must be an object with a __typename'],
  ])('fails a bad representation alone (%#)', async (bad, message) => {
    const { execute, logged } = agreeing(catalogue(), { database: db.client });
    expect(await execute(entities(NAMES, [bad, product({ id: 1 })]))).toMatchObject({
      data: { _entities: [null, { name: 'Anvil' }] },
      errors: [{ path: ['_entities', 0], message: expect.stringContaining(message) }],
    });
    expect(logged).toEqual([]);
  });

  it('fails a NUL in a literal alone, and sends it in no statement', async () => {
    const { execute } = agreeing(catalogue(), { database: db.client });
    const query = `{ _entities(representations: [
      { __typename: "Product", sku: "bad\\u0000" }, { __typename: "Product", sku: "a" }, { __typename: "Product", sku: "b" }
    ]) { ${NAMES} } }`;
    db.statements.length = 0;
    expect(await execute({ query, context: { user: '' } })).toMatchObject({
      data: { _entities: [null, { name: 'Anvil' }, { name: 'Bell' }] },
      errors: [{ path: ['_entities', 0], message: expect.stringContaining('holds a NUL') }],
    });
    expect(db.statements.length).toBeGreaterThan(0);
    expect(JSON.stringify(db.statements)).not.toContain('bad');
  });

  it('fails a field whose required fields were not sent, or do not fit', async () => {
    const { execute } = agreeing(shop(), { database: db.client });
    const size = { width: 1 };
    const all = [
      product({ id: 1, size }),
      product({ id: 1, grams: 'x', size }),
      product({ id: 1, grams: 4, size }),
    ];
    const { data, errors } = await execute(entities('... on Product { postage }', all));
    expect(data).toEqual({ _entities: [null, null, { postage: 9 }] });
    expect(errors?.map(({ message }) => message)).toEqual([
      expect.stringContaining('Product.grams belongs to another subgraph'),
      expect.stringContaining('invalid Product.grams'),
    ]);
    const direct = await execute({
      query: '{ reviews(first: 1) { nodes { product { lighterReviews } } } }',
      context: { user: '' },
    });
    expect(direct.errors?.[0]?.message).toContain('Ask through the gateway');
  });

  it('never caches what depends on a representation', async () => {
    const service = createService(shop(), { database: db.client, cache: { store: memoryStore() } });
    for (const grams of [1, 2]) {
      const all = [product({ id: 1, grams, size: { width: 0 } })];
      const response = await service.execute(
        entities('... on Product { postage @cached(ttl: 9) }', all),
      );
      expect(response).toEqual({ data: { _entities: [{ postage: grams * 2 }] } });
    }
  });

  it("publishes its SDL, with Federation's directives linked", async () => {
    const { execute, service } = agreeing(shop(), { database: db.client });
    const sdl = service.sdl();
    expect(await execute({ query: '{ _service { sdl } }', context: { user: '' } })).toEqual({
      data: { _service: { sdl } },
    });
    expect(sdl).toContain('import: ["@external", "@key", "@requires", "@shareable"]');
    expect(sdl).toContain(
      'postage(count: Int! = 1): Int! @requires(fields: "grams size { width }")',
    );
    expect(sdl).toContain('grams: Int! @external');
    expect(sdl).not.toMatch(/_entities|_service|_Any|_Entity|directive @key|node\(/);
  });
});

it('has no _entities if it finds none', () => {
  const fields = createService(adverts()).schema.getQueryType()?.getFields();
  expect(Object.keys(fields ?? {})).toEqual(['featured', '_service']);
});

function items(fields: string, more: object = {}, isSubgraph = true) {
  const columns = { id: t.int, name: t.string };
  const item = source('item', columns, {
    key: 'id',
    load: (ids) => ids.map((id) => ({ id, name: `n${id}` })),
  });
  const high = highGraph(lowGraph({ tables: { item } }));
  if (isSubgraph) subgraph(high);
  high.node('Item', 'item', { directives: [key({ fields })] }).fields((self) => ({
    id: self.id,
    name: self.name,
    next: self.id.plus(1),
    secret: field({ rule: false }, self.id),
    ...more,
  }));
  return high;
}

it('finds the rows of a source, and needs no root field of its own', async () => {
  const service = createService(items('id'));
  const response = await service.execute(
    entities('... on Item { name }', [{ __typename: 'Item', id: 4 }]),
  );
  expect(response).toEqual({ data: { _entities: [{ name: 'n4' }] } });
  expect(service.sdl()).not.toContain('Query');
});

it.each([
  [items('ids'), 'It has no field "ids". Did you mean "id"?'],
  [items('id { x }'), '"id" has no fields to select'],
  [items('next'), '"next" is not simply a column'],
  [items('secret'), '"secret" has a rule'],
  [items('name'), 'no function to load by name'],
  [items('id', {}, false), 'the graph is not a subgraph'],
  [items('id', { a: requires({ name: t.string }, ({ name }) => name) }), "this subgraph's own"],
  [
    items('id', {
      a: requires({ x: t.int }, ({ x }) => x),
      b: requires({ x: t.string }, ({ x }) => x),
    }),
    'another type',
  ],
])('refuses a mistaken graph (%#)', (high, message) => {
  expect(() => createService(high)).toThrow(message);
});

it('refuses required fields, and keys to find by, where there is no entity', () => {
  const high = adverts();
  const Thing = t.record({ id: t.int }, { name: 'Thing', directives: [key({ fields: 'id' })] });
  high.query(() => ({
    a: requires({ x: t.int }, ({ x }) => x),
    thing: field({ type: Thing }, { id: 1 }),
  }));
  expect(() => createService(high)).toThrow('Only a field of an entity can require others');
  expect(() => createService(high)).toThrow('Only a node can be found by a key');
  expect(() => requires({}, () => 1)).toThrow("requires takes the other subgraph's fields");
});
