import { createService, directive, highGraph, lowGraph, memoryStore, t } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { expect, it, vi } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { allParts, BY_ID, BY_PATH, merged, post } from '../../support/parts.ts';
import { openShop, setup } from './shop.ts';

const STOCK = '{ products { name ... @defer(label: "slow") { stock } } }';
const names = [{ name: 'anvil' }, { name: 'rope' }, { name: 'nut' }];
const rows = [0, 1, 2];

describeEachDatabase('a deferred fragment', setup, (db) => {
  it('comes by path for deferSpec=20220824', async () => {
    expect(await openShop(db.client).parts(STOCK, BY_PATH)).toEqual([
      { data: { products: names }, hasNext: true },
      {
        incremental: rows.map((at) => ({
          path: ['products', at],
          label: 'slow',
          data: { stock: 100 * (at + 1) },
        })),
        hasNext: false,
      },
    ]);
  });

  it('comes by ID for incrementalSpec=v0.2', async () => {
    expect(await openShop(db.client).parts(STOCK, BY_ID)).toEqual([
      {
        data: { products: names },
        pending: rows.map((at) => ({ id: `${at}`, path: ['products', at], label: 'slow' })),
        hasNext: true,
      },
      {
        incremental: rows.map((at) => ({ id: `${at}`, data: { stock: 100 * (at + 1) } })),
        completed: rows.map((at) => ({ id: `${at}` })),
        hasNext: false,
      },
    ]);
  });

  it('is loaded after the rest has been taken, once for all its rows', async () => {
    const shop = openShop(db.client);
    db.statements.length = 0;
    const parts = shop.stream(
      '{ products { name ... @defer { manual sold maker { name } rating { stars } stock nap(seconds: 0) } } }',
    );
    expect((await parts.next()).value.data).toEqual({ products: names });
    expect(db.statements).toEqual([expect.not.stringMatching(/manual|sale|"maker"|pg_sleep/)]);
    expect(shop.calls).toEqual([]);
    expect((await parts.next()).value.incremental[0].data).toEqual({
      ...{ manual: 'Drop it.', sold: 2, maker: { name: 'Acme' } },
      ...{ rating: { stars: 2 }, stock: 100, nap: 1 },
    });
    expect(db.statements).toHaveLength(5);
    expect(shop.calls).toHaveLength(2);
    expect(shop.calls).toContainEqual({ name: 'stock', keys: [1, 2, 3] });
    expect(shop.calls).toContainEqual({ name: 'rating', keys: [1, 2, 3], fields: ['stars'] });
  });

  it('calls later the function that it compares a column with, and compares as SQL does', async () => {
    const shop = openShop(db.client);
    const query = '{ products { id ... @defer { onOffer { id } } } }';
    const parts = shop.stream(query);
    const first = (await parts.next()).value;
    expect(shop.calls).toEqual([]);
    const { data } = merged([first, (await parts.next()).value]);
    expect(data.products.map(({ onOffer }) => onOffer)).toEqual([null, { id: 2 }, null]);
    expect(await shop.service.execute({ query })).toEqual({ data });
  });

  it('leaves the count of a connection for later', async () => {
    db.statements.length = 0;
    const parts = openShop(db.client).stream(
      '{ catalogue(first: 1) { nodes { id } ... @defer { totalCount } } }',
    );
    await parts.next();
    expect(db.statements).toEqual([expect.not.stringContaining('count')]);
    expect((await parts.next()).value.incremental).toEqual([{ id: '0', data: { totalCount: 3 } }]);
  });

  it('asks a source for its own fields only', async () => {
    const shop = openShop(db.client);
    await shop.parts('{ products { rating { stars } ... @defer { more: rating { votes } } } }');
    expect(shop.calls.map(({ fields }) => fields)).toEqual([['stars'], ['votes']]);
  });

  it('asks a function for nothing that an earlier part has', async () => {
    const shop = openShop(db.client);
    await shop.parts('{ product(id: 2) { stock } ... @defer { products { stock } } }');
    expect(shop.calls.map(({ keys }) => keys)).toEqual([[2], [1, 3]]);
  });

  it('is not held up by a slower one, which may want the same calls', async () => {
    const shop = openShop(db.client);
    const release = shop.hold('rating');
    const parts = shop.stream(
      '{ product(id: 1) { id ... @defer { rating { stars } a: stock } ... @defer { stock } } }',
    );
    await parts.next();
    expect((await parts.next()).value).toMatchObject({
      incremental: [{ id: '1', data: { stock: 100 } }],
      hasNext: true,
    });
    release();
    expect((await parts.next()).value.incremental).toEqual([
      { id: '0', data: { rating: { stars: 2 }, a: 100 } },
    ]);
  });

  it('is announced once the one around it is complete', async () => {
    const query =
      '{ product(id: 3) { ... @defer { maker { name ... @defer(label: "inner") { stock } } } } }';
    expect(await openShop(db.client).parts(query)).toEqual([
      { data: { product: {} }, pending: [{ id: '0', path: ['product'] }], hasNext: true },
      {
        pending: [{ id: '1', path: ['product', 'maker'], label: 'inner' }],
        incremental: [{ id: '0', data: { maker: { name: 'Bolt' } } }],
        completed: [{ id: '0' }],
        hasNext: true,
      },
      {
        incremental: [{ id: '1', data: { stock: 200 } }],
        completed: [{ id: '1' }],
        hasNext: false,
      },
    ]);
  });

  it('sends only the fields that the rest lacks, at any depth', async () => {
    const shop = openShop(db.client);
    const query =
      '{ product(id: 3) { id maker { id } ... @defer(label: "a") { id maker { id stock } } } }';
    expect((await shop.parts(query))[1].incremental).toEqual([
      { id: '0', subPath: ['maker'], data: { stock: 200 } },
    ]);
    expect((await shop.parts(query, BY_PATH))[1].incremental).toEqual([
      { path: ['product', 'maker'], label: 'a', data: { stock: 200 } },
      { path: ['product'], label: 'a', data: {} },
    ]);
  });

  it('fails by itself where a field cannot be null, with those inside it', async () => {
    const shop = openShop(db.client);
    const query =
      '{ products { id ... @defer { sure(bad: [2]) unsure(bad: [3]) ... @defer { stock } } } }';
    for (const accept of [BY_ID, BY_PATH]) {
      const { data, errors, failures } = merged(await shop.parts(query, accept));
      expect(data.products).toEqual([
        { id: 1, sure: 1, unsure: 1, stock: 100 },
        { id: 2 },
        { id: 3, sure: 3, unsure: null, stock: 300 },
      ]);
      expect(errors.map(({ path }) => path.join('.')).sort()).toEqual([
        'products.1.sure',
        'products.2.unsure',
      ]);
      expect(failures).toBe(1);
      expect(shop.calls.at(-1).keys).toEqual([1, 3]);
    }
  });

  it('is dropped with an object that a null replaces', async () => {
    const shop = openShop(db.client);
    const query = `{ a: product(id: 1) { ...S @defer sure(bad: [1]) } b: product(id: 2) { ...S @defer unsure(bad: [2]) } }
      fragment S on Product { stock }`;
    expect(merged(await shop.parts(query)).data).toEqual({
      a: null,
      b: { unsure: null, stock: 200 },
    });
    expect(shop.calls).toEqual([{ name: 'stock', keys: [2] }]);
  });

  it('follows its condition, which is true if it is left unset', async () => {
    const shop = openShop(db.client);
    const query =
      'query ($on: Boolean) { product(id: 1) { ... @defer(label: "a", if: $on) { stock } } }';
    expect(await shop.parts(query, BY_ID, { on: true })).toHaveLength(2);
    expect(await shop.parts(query, BY_ID, { on: false })).toEqual([
      { data: { product: { stock: 100 } } },
    ]);
    expect(await shop.parts(query, BY_ID, {})).toHaveLength(2);
  });

  it('may hold introspection, which comes whole', async () => {
    const query = '{ ... @defer { __type(name: "Maker") { ... @defer { name } } } }';
    const [, last] = await openShop(db.client).parts(query);
    expect(last.incremental).toEqual([{ id: '0', data: { __type: { name: 'Maker' } } }]);
  });

  it('keeps the boundary out of its parts', async () => {
    const label = '\r\n--graphql--\r\n';
    const query = `{ product(id: 1) { ... @defer(label: ${JSON.stringify(label)}) { id } } }`;
    const shop = openShop(db.client);
    expect((await shop.parts(query))[0].pending[0].label).toBe(label);
    expect((await (await shop.send(query)).text()).match(/--graphql/g)).toHaveLength(3);
  });

  it('has its cached fields cached, and comes with a cached field that it is under', async () => {
    const shop = openShop(db.client, { cache: { store: memoryStore() } });
    const inside = '{ product(id: 1) { ... @defer { stock @cached(ttl: 60) } } }';
    for (const _ of [1, 2])
      expect((await shop.parts(inside))[1].incremental[0].data).toEqual({ stock: 100 });
    expect(shop.calls).toHaveLength(1);
    const under = '{ product(id: 2) @cached(ttl: 60) { ... @defer { stock } } }';
    expect(await shop.parts(under)).toEqual([{ data: { product: { stock: 200 } } }]);
  });

  it('comes with the rest in a mutation, a subscription, a batch and `execute`', async () => {
    const shop = openShop(db.client);
    const mutation =
      'mutation { updateMaker(input: { id: 1, patch: { name: "Acme" } }) { maker { ... @defer { stock } } } }';
    expect(await shop.parts(mutation)).toEqual([
      { data: { updateMaker: { maker: { stock: 100 } } } },
    ]);
    const results = shop.service.subscribe({
      query: 'subscription { makers { ... @defer { id } } }',
    });
    expect((await results.next()).value).toEqual({ data: { makers: [{ id: 1 }, { id: 2 }] } });
    await results.return();
    const whole = {
      data: { products: names.map((own, at) => ({ ...own, stock: 100 * (at + 1) })) },
    };
    expect(await shop.service.execute({ query: STOCK })).toEqual(whole);
    const batch = { ...post('', BY_ID), body: JSON.stringify([{ query: STOCK }]) };
    expect(await (await shop.route.request('/', batch)).json()).toEqual([whole]);
  });

  it.each([
    ['multipart/mixed;deferSpec=20220824,application/json', 'deferSpec=20220824'],
    ['application/json, Multipart/Mixed; deferspec="20220824"', 'deferSpec=20220824'],
    ['application/json, text/event-stream, multipart/mixed', 'deferSpec=20220824'],
    [
      'multipart/mixed;incrementalSpec=v0.2, multipart/mixed;deferSpec=20220824',
      'incrementalSpec=v0.2',
    ],
    [
      'multipart/mixed;incrementalSpec=v0.2;q=0.5, multipart/mixed;deferSpec=20220824',
      'deferSpec=20220824',
    ],
    ['*/*', undefined],
    ['application/json', undefined],
    ['application/json, multipart/mixed;q=0', undefined],
    ['application/json, multipart/mixed;deferSpec=20990101', undefined],
    ['application/json, multipart/mixed;subscriptionSpec=1.0', undefined],
  ])('answers Accept: %s with %s', async (accept, format) => {
    const response = await openShop(db.client).send(STOCK, accept);
    const type = format
      ? `multipart/mixed;boundary="graphql";${format}`
      : 'application/json; charset=utf-8';
    expect(response.headers.get('content-type')).toBe(type);
    expect(merged(await allParts(response)).data.products[2]).toEqual({ name: 'nut', stock: 300 });
  });

  it('is served by GET, and HEAD leaves nothing open', async () => {
    const { route } = openShop(db.client);
    const [url, headers] = [`/?query=${encodeURIComponent(STOCK)}`, { accept: BY_ID }];
    expect(await allParts(route.request(url, { headers }))).toHaveLength(2);
    const head = await route.request(url, { headers, method: 'HEAD' });
    expect(head.headers.get('content-type')).toContain('application/json');
  });

  it('gives JSON if nothing is left for later, or one part to a client that takes no JSON', async () => {
    const shop = openShop(db.client);
    const query = '{ product(id: 9) { ... @defer { stock } } }';
    expect(await shop.parts(query)).toEqual([{ data: { product: null } }]);
    expect(await shop.parts(query, 'multipart/mixed')).toEqual([
      { data: { product: null }, hasNext: false },
    ]);
  });

  it('is one call of a wrapper’s executeJson, and one request to the hooks', async () => {
    const [response, load] = [vi.fn(), vi.fn()];
    const { service } = openShop(db.client, { hooks: [() => ({ response, load })] });
    const executeJson = vi.fn((request) => service.executeJson({ ...request }));
    const query = '{ products { a: unsure(bad: [1]) ... @defer { stock unsure(bad: [2]) } } }';
    expect(
      await allParts(graphqlRoute({ ...service, executeJson }).request('/', post(query, BY_ID))),
    ).toHaveLength(2);
    expect(executeJson).toHaveBeenCalledOnce();
    expect(load.mock.calls.map(([{ kind }]) => kind)).toEqual(['statement', 'function']);
    expect(response).toHaveBeenCalledOnce();
    expect(response.mock.calls[0][0]).toMatchObject({
      outcome: 'executed',
      errors: [{ message: 'Not 1.' }, { message: 'Not 2.' }],
    });
  });

  it('ends with a masked error if a wrapper throws after the first part', async () => {
    const { service, logged } = openShop(db.client);
    const executeJson = (request) =>
      service.executeJson(request).then(() => Promise.reject(new Error('secret')));
    const parts = await allParts(
      graphqlRoute({ ...service, executeJson }).request('/', post(STOCK, BY_PATH)),
    );
    expect(parts.at(-1)).toMatchObject({
      errors: [{ message: 'Internal server error.' }],
      hasNext: false,
    });
    expect(logged).toEqual([new Error('secret')]);
  });

  it.each([
    ['query ($l: String) { ... @defer(label: $l) { __typename } }', /must be a string/],
    [
      '{ ... @defer(label: "a") { __typename } ... @defer(label: "a") { __typename } }',
      /must be unique/,
    ],
  ])('refuses %s', async (query, message) => {
    expect(await openShop(db.client).parts(query)).toMatchObject([
      { errors: [{ message: expect.stringMatching(message) }] },
    ]);
  });

  it('is unknown to a service that does not turn it on', async () => {
    const [off, on] = [openShop(db.client, { defer: undefined }), openShop(db.client)];
    expect(off.service.sdl()).not.toContain('@defer');
    expect(on.service.sdl()).toContain('directive @defer(');
    expect(await off.parts(STOCK)).toMatchObject([
      { errors: [{ message: 'Unknown directive "@defer".' }] },
    ]);
    expect((await off.send('{ __typename }', 'multipart/mixed')).status).toBe(406);
  });
});

it('refuses a graph that has a directive named defer', () => {
  const high = highGraph(lowGraph({ tables: {} }));
  const own = directive('defer', { locations: ['OBJECT'] });
  const Word = high.node('Word', t.record({ text: t.string }), { directives: [own()] });
  Word.fields((self) => ({ text: self.text }));
  high.query(() => ({ word: Word.from({ text: 'a' }) }));
  expect(() => createService(high, { defer: true })).toThrow(/both have a directive of this name/);
});
