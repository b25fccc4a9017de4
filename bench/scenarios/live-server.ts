// The server of `live`: each customer's sum over its invoices, as a query and as a subscription.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { serve, upgradeWebSocket } from '@hono/node-server';
import { Hono } from 'hono';
import pg from 'pg';
import { WebSocketServer } from 'ws';
import { graphqlRoute } from '../../src/http/index.ts';
import { createService, field, highGraph, lowGraph, many, t, table } from '../../src/index.ts';
import { replicationFeed } from '../../src/replication/index.ts';
import { graphqlWs } from '../../src/ws/index.ts';
import { answerCalls } from '../harness/child.ts';

export interface Setup {
  readonly databaseUrl: string;
  /** With none, it polls as it does by default. */
  readonly publication?: string;
  /** A hook costs time, so a server that is timed has none. */
  readonly countsRuns?: boolean;
}

const high = highGraph(
  lowGraph({
    tables: {
      customer: table('customer', { id: t.int, name: t.string }, { key: 'id' }),
      invoice: table('invoice', { id: t.int, customer_id: t.int, total: t.int }, { key: 'id' }),
    },
    links: { customer: { invoices: many('invoice', { id: 'customer_id' }) } },
  }),
);
const Customer = high.node('Customer', 'customer');
Customer.fields((self) => ({ name: self.name, spent: self.invoices.sum((own) => own.total) }));
const customer = field({ args: { id: t.int } }, ({ id }) =>
  Customer.from(high.root.customer.find(id)),
);
high.query(() => ({ customer }));
high.subscription(() => ({ customer }));

let runs = 0;
const sockets = new WebSocketServer({ noServer: true });

const functions = {
  /** Gives its address. */
  async listen({ databaseUrl, publication, countsRuns }: Setup): Promise<string> {
    const service = createService(high, {
      database: new pg.Pool({ connectionString: databaseUrl, idleTimeoutMillis: 0 }),
      live: { feeds: publication ? [replicationFeed(databaseUrl, { publication })] : [] },
      hooks: countsRuns ? [() => void runs++] : [],
    });
    const route = graphqlRoute(service, { webSocket: graphqlWs(upgradeWebSocket) });
    const { fetch } = new Hono().route('/graphql', route);
    const server = serve({ fetch, hostname: '127.0.0.1', port: 0, websocket: { server: sockets } });
    await once(server, 'listening');
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
  },
  runs: (): number => runs,
  sockets: (): number => sockets.clients.size,
  /** The bytes that survive a full collection, in the heap and in buffers. */
  memory(): number {
    for (let pass = 0; pass < 3; pass += 1) gc?.();
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  },
};

export type LiveServer = typeof functions;
answerCalls(functions);
