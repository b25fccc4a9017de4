import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { composeServices } from '@apollo/composition';
import { ApolloGateway, IntrospectAndCompose, RemoteGraphQLDataSource } from '@apollo/gateway';
import { serve } from '@hono/node-server';
import { createService } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { getOperationAST, parse, validate } from 'graphql';
import { Hono } from 'hono';
import { afterAll, beforeAll, expect, vi } from 'vitest';
import type { AnyHighGraph } from '../../src/high/declare/graph-types.ts';
import type { TestDatabase } from '../support/databases.ts';

/** Serves each graph on loopback, behind Apollo's gateway, for the tests of one block. */
export function supergraph(db: TestDatabase, graphs: Record<string, () => AnyHighGraph>) {
  let server: Server;
  let origin: string;
  let gateway: ApolloGateway;
  let loaded: Awaited<ReturnType<ApolloGateway['load']>>;
  /** The subgraphs that the gateway called for the last query. */
  const called: string[] = [];

  beforeAll(async () => {
    const app = new Hono();
    for (const [name, graph] of Object.entries(graphs)) {
      const service = createService(graph(), { database: db.client });
      app.route(
        `/${name}`,
        graphqlRoute(service, { context: (c) => ({ user: c.req.header('user') ?? '' }) as never }),
      );
    }
    server = serve({
      fetch: app.fetch,
      hostname: '127.0.0.1',
      port: 0,
      overrideGlobalObjects: false,
    }) as Server;
    await once(server, 'listening');
    origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    // Without this, the constructor asks cloud metadata addresses, and reports to Apollo.
    vi.stubEnv('APOLLO_TELEMETRY_DISABLED', 'true');
    gateway = new ApolloGateway({
      supergraphSdl: new IntrospectAndCompose({
        subgraphs: Object.keys(graphs).map((name) => ({ name, url: `${origin}/${name}` })),
      }),
      buildService: ({ name, url }) =>
        new RemoteGraphQLDataSource({
          url,
          fetcher: fetch,
          willSendRequest({ request, context }) {
            called.push(name);
            request.http?.headers.set('user', context.user ?? '');
          },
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

  return {
    called,
    schema: () => loaded.schema,
    /** Asks the gateway. It leaves any trace in `metrics`, and reports it to no one. */
    async ask(query: string, user = 'al', metrics = {}) {
      const document = parse(query);
      expect(validate(loaded.schema, document)).toEqual([]);
      db.statements.length = 0;
      called.length = 0;
      return loaded.executor({
        document,
        operation: getOperationAST(document),
        queryHash: query,
        request: { query },
        context: { user },
        metrics,
        logger: console,
      } as never);
    },
    /** Asks one subgraph, with no gateway. */
    async post(name: string, body: object, headers = {}) {
      db.statements.length = 0;
      const response = await fetch(`${origin}/${name}`, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...headers },
        body: JSON.stringify(body),
      });
      return JSON.parse(await response.text());
    },
  };
}

/** Apollo's composition of some subgraphs' SDL. */
export function compose(subgraphs: Record<string, string>) {
  const { errors = [], supergraphSdl = '' } = composeServices(
    Object.entries(subgraphs).map(([name, sdl]) => ({ name, typeDefs: parse(sdl) })),
  );
  return { errors: errors.map(({ message }) => message), supergraphSdl };
}

/** A request for entities, as a gateway sends it. */
export function entities(selection: string, representations: unknown[], user = 'al') {
  return {
    query: `query ($all: [_Any!]!) { _entities(representations: $all) { ${selection} } }`,
    variables: { all: representations },
    context: { user },
  };
}
