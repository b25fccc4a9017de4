import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { ApolloGateway, IntrospectAndCompose, RemoteGraphQLDataSource } from '@apollo/gateway';
import { serve } from '@hono/node-server';
import { createService } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { getOperationAST, parse, validate } from 'graphql';
import { Hono } from 'hono';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';
import { adverts, catalogue, setup, shop } from './subgraphs.ts';

describeEachDatabase("subgraphs behind Apollo's gateway", setup, (db) => {
  let server: Server;
  let gateway: ApolloGateway;
  let loaded: Awaited<ReturnType<ApolloGateway['load']>>;

  beforeAll(async () => {
    const app = new Hono();
    const graphs = { catalogue: catalogue(), shop: shop(), adverts: adverts() };
    for (const [name, high] of Object.entries(graphs)) {
      const service = createService(high, { database: db.client });
      app.route(
        `/${name}`,
        graphqlRoute(service, { context: (c) => ({ user: c.req.header('user') ?? '' }) }),
      );
    }
    server = serve({
      fetch: app.fetch,
      hostname: '127.0.0.1',
      port: 0,
      overrideGlobalObjects: false,
    }) as Server;
    await once(server, 'listening');
    const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    // Without this, the constructor asks cloud metadata addresses, and reports to Apollo.
    vi.stubEnv('APOLLO_TELEMETRY_DISABLED', 'true');
    gateway = new ApolloGateway({
      supergraphSdl: new IntrospectAndCompose({
        subgraphs: Object.keys(graphs).map((name) => ({ name, url: `${origin}/${name}` })),
      }),
      buildService: ({ url }) =>
        new RemoteGraphQLDataSource({
          url,
          fetcher: fetch,
          willSendRequest: ({ request, context }) =>
            request.http?.headers.set('user', context.user ?? ''),
        }),
    });
    loaded = await gateway.load();
  });
  afterAll(async () => {
    await gateway?.stop();
    vi.unstubAllEnvs();
    server.closeAllConnections();
    await once(server.close(), 'close');
  });

  async function ask(query: string, user = 'al') {
    const document = parse(query);
    expect(validate(loaded.schema, document)).toEqual([]);
    db.statements.length = 0;
    return loaded.executor({
      document,
      operation: getOperationAST(document),
      queryHash: query,
      request: { query },
      context: { user },
      metrics: {},
      logger: console,
    } as never);
  }

  it('joins entities both ways, with one statement for each step', async () => {
    const response = await ask(
      '{ products { nodes { name currency reviews { body product { sku } } } } }',
    );
    const nodes = await db.rows(`
      select name, 'EUR' as currency, (
        select json_agg(json_build_object('body', body, 'product', json_build_object('sku', sku)) order by r.id)
        from review r where product_id = p.id
      ) as reviews from product p where seller is null order by id`);
    expect(response).toEqual({ data: { products: { nodes } } });
    expect(db.statements).toHaveLength(3);
  });

  it('gives a field what it requires, in the process and in SQL', async () => {
    const response = await ask('{ products { nodes { postage(count: 2) lighterReviews } } }');
    const nodes = await db.rows(`
      select grams * cents_per_gram * 2 + id * 10 as postage,
        (select count(*)::int from review r where r.id * 10 < grams) as "lighterReviews"
      from product join stock on product_id = id where seller is null order by id`);
    expect(response).toEqual({ data: { products: { nodes } } });
  });

  it('adds a field to an entity that it has no table for', async () => {
    expect(
      await ask('{ reviews(first: 2) { nodes { shelf { sign } } pageInfo { hasNextPage } } }'),
    ).toEqual({
      data: {
        reviews: {
          nodes: [{ shelf: { sign: 'TOYS' } }, { shelf: { sign: 'TOOLS' } }],
          pageInfo: { hasNextPage: true },
        },
      },
    });
  });

  it("follows a reference, under the owner's rule", async () => {
    const query = '{ featured(by: { sku: "c" }) { name } }';
    expect(await ask(query, 'cy')).toEqual({ data: { featured: { name: 'Cape' } } });
    expect((await ask(query, 'al')).data).toEqual({ featured: null });
  });
});
