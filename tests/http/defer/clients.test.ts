import { once } from 'node:events';
import { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { Defer20220824Handler, GraphQL17Alpha9Handler } from '@apollo/client/incremental';
import { serve } from '@hono/node-server';
import { Client, fetchExchange } from '@urql/core';
import { drain } from 'bilevel/http';
import { Hono } from 'hono';
import { compress } from 'hono/compress';
import { cors } from 'hono/cors';
import { etag } from 'hono/etag';
import { expect, it, onTestFinished, vi } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { BY_ID, partsOf, post } from '../../support/parts.ts';
import { openShop, setup } from './shop.ts';

async function listen({ route }) {
  const app = new Hono().use(cors(), compress(), etag()).route('/', route);
  const server = serve({
    fetch: app.fetch,
    hostname: '127.0.0.1',
    port: 0,
    overrideGlobalObjects: false,
  });
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return { server, url: `http://127.0.0.1:${server.address().port}/` };
}

const apollo = (Handler) => (uri, query, heard) => {
  const incrementalHandler = new Handler();
  const client = new ApolloClient({
    link: new HttpLink({ uri }),
    cache: new InMemoryCache(),
    incrementalHandler,
  });
  return client
    .watchQuery({ query: gql(query), errorPolicy: 'all' })
    .subscribe(({ data, error, loading }) => {
      if (data) heard.push({ data, errors: error?.errors ?? error, isDone: !loading });
    });
};

const urql = (url, query, heard) =>
  new Client({ url, exchanges: [fetchExchange] })
    .query(query, {})
    .subscribe(({ data, error, hasNext }) => {
      heard.push({ data, errors: error?.networkError ?? error?.graphQLErrors, isDone: !hasNext });
    });

const clients = [
  ['Apollo Client with Defer20220824Handler', apollo(Defer20220824Handler)],
  ['Apollo Client with GraphQL17Alpha9Handler', apollo(GraphQL17Alpha9Handler)],
  ['urql', urql],
] as const;

describeEachDatabase('@defer over HTTP', setup, (db) => {
  it.each(clients)('shows %s the rest while a source is slow', async (_, watch) => {
    const shop = openShop(db.client);
    const release = shop.hold('rating');
    const heard = [];
    const query = `{ products { id name ...Rated @defer } }
      fragment Rated on Product { rating { stars } unsure(bad: [2]) maker { id ... @defer { stock } } }`;
    const watching = watch((await listen(shop)).url, query, heard);
    onTestFinished(() => watching.unsubscribe());
    await vi.waitFor(() => expect(heard).toHaveLength(1), 20_000);
    expect(heard[0]).toMatchObject({
      data: { products: [{ name: 'anvil' }, {}, {}] },
      isDone: false,
    });
    expect(heard[0].data.products[0]).not.toHaveProperty('rating');
    release();
    await vi.waitFor(() => expect(heard.at(-1).isDone).toBe(true), 20_000);
    const plain = await shop.service.execute({ query });
    expect(heard.at(-1)).toMatchObject({
      data: plain.data,
      errors: [{ message: 'Not 2.', path: ['products', 1, 'unsure'] }],
    });
  });

  it.each(clients)('tells %s of a limit that a later part passes', async (_, watch) => {
    const shop = openShop(db.client, { limits: { maxObjects: 2 } });
    const heard = [];
    const watching = watch(
      (await listen(shop)).url,
      '{ product(id: 1) { id ... @defer { maker { id } } } }',
      heard,
    );
    onTestFinished(() => watching.unsubscribe());
    await vi.waitFor(() => expect(heard.at(-1)?.isDone).toBe(true), 20_000);
    expect(heard.at(-1)).toMatchObject({
      data: { product: { id: 1 } },
      errors: [{ extensions: { limit: 'maxObjects' } }],
    });
  });

  it('is finished by a server that drains', async () => {
    const shop = openShop(db.client);
    const release = shop.hold('stock');
    const { server, url } = await listen(shop);
    const parts = partsOf(fetch(url, post('{ product(id: 1) { ... @defer { stock } } }', BY_ID)));
    await parts.next();
    const drained = drain(server);
    release();
    expect((await parts.next()).value.incremental[0].data).toEqual({ stock: 100 });
    expect((await parts.next()).done).toBe(true);
    expect(await drained).toBe(true);
  });

  it('is cancelled when the connection closes', async () => {
    const response = vi.fn();
    const shop = openShop(db.client, { hooks: [() => ({ response })] });
    shop.hold('stock');
    const controller = new AbortController();
    const request = {
      ...post('{ products { ... @defer { stock } } }', BY_ID),
      signal: controller.signal,
    };
    await partsOf(fetch((await listen(shop)).url, request)).next();
    controller.abort();
    await vi.waitFor(
      () =>
        expect(response.mock.calls).toMatchObject([
          [{ errors: [{ extensions: { code: 'CANCELLED' } }] }],
        ]),
      20_000,
    );
  });
});
