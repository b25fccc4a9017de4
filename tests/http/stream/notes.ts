import { EventEmitter, on, once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { serve, upgradeWebSocket } from '@hono/node-server';
import {
  ClientError,
  createService,
  field,
  highGraph,
  type LiveFeed,
  lowGraph,
  type Service,
  type ServiceLimits,
  t,
  table,
} from 'bilevel';
import { drain, type GraphQLRouteOptions, graphqlRoute } from 'bilevel/http';
import { graphqlWs } from 'bilevel/ws';
import { Hono } from 'hono';
import { beforeEach, expect, onTestFinished, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { describeEachDatabase, type TestDatabase } from '../../support/databases.ts';

export const DDL =
  'create table note (id int primary key, owner text not null, text text not null)';
export const ROWS = "truncate note; insert into note values (1, 'ann', 'one'), (2, 'bob', 'two')";

export const NOTE = 'subscription { note(id: 1) { text } }';
export const noteOf = (text: string) => ({ data: { note: { text } } });

export type Viewer = { user: string };

/** Nothing here depends on the kind of database. */
export function describeNotes(name: string, block: (db: TestDatabase) => void): void {
  describeEachDatabase(name, DDL, (db) => {
    beforeEach(() => db.exec(ROWS));
    block(db);
  });
}

/** `bell` rings the subscription `rung`, and lets the mutation `wait` finish. */
function graphOf(bell: EventEmitter) {
  const note = table('note', { id: t.int, owner: t.string, text: t.string }, { key: 'id' });
  const high = highGraph(lowGraph({ tables: { note } }), { context: { user: t.string } });
  const Note = high.node('Note', 'note');
  Note.rule((self) => self.owner.eq(high.context.user));
  Note.fields((self) => ({ text: self.text }));
  const roots = (root: typeof high.root) => ({
    note: field({ args: { id: t.int } }, ({ id }) => Note.from(root.note.find(id))),
    echo: field({ args: { value: t.json } }, ({ value }) => value),
  });
  high.query(roots);
  high.subscription((root) => ({
    ...roots(root),
    stuck: high.events({
      yields: t.string,
      subscribe: ({ signal }) => once(bell, 'unstuck', { signal }) as never,
    }),
    rung: high.events({
      yields: t.string,
      async *subscribe({ signal }) {
        for await (const [text] of on(bell, 'ring', { signal, close: ['end'] })) yield String(text);
      },
      result: (text) => text,
    }),
  }));
  high.mutations({
    wait: high.mutation({
      run: async () => {
        await once(bell, 'go');
      },
    }),
  });
  return high;
}

export interface Setup extends Partial<GraphQLRouteOptions<Viewer>> {
  readonly serviceLimits?: ServiceLimits;
  readonly feeds?: LiveFeed[];
  readonly port?: number;
  readonly app?: Hono;
  readonly wrap?: (service: Service<Viewer>) => Parameters<typeof graphqlRoute<Viewer>>[0];
}

/** Serves the notes on loopback until the test ends. A client's token is its user's name. */
export async function serveNotes(db: TestDatabase, setup: Setup = {}) {
  const { serviceLimits, feeds, port: wanted = 0, app = new Hono(), wrap, ...options } = setup;
  const bell = new EventEmitter().setMaxListeners(0);
  const logger = { error: vi.fn() };
  const counts = { opened: 0, open: 0, results: 0 };
  const service = createService(graphOf(bell), {
    database: db.client,
    logger,
    limits: serviceLimits,
    live: { pollMs: Infinity, feeds },
    hooks: [
      () => ({
        subscription() {
          counts.opened += 1;
          counts.open += 1;
          return () => {
            counts.open -= 1;
          };
        },
        response() {
          counts.results += 1;
        },
      }),
    ],
  });
  const route = graphqlRoute(wrap?.(service) ?? service, {
    webSocket: graphqlWs(upgradeWebSocket),
    ...options,
    context:
      options.context ??
      ((c, { connectionParams }) => {
        const user = connectionParams?.authorization ?? c.req.header('authorization');
        if (typeof user === 'string' && user) return { user };
        throw new ClientError('Sign in first.', { code: 'UNAUTHENTICATED' });
      }),
  });
  app.route('/graphql', route);
  const sockets = new WebSocketServer({ noServer: true });
  const server = serve({
    fetch: app.fetch,
    hostname: '127.0.0.1',
    port: wanted,
    overrideGlobalObjects: false,
    websocket: { server: sockets },
  }) as Server;
  onTestFinished(async () => {
    bell.emit('go');
    await drain(server, { timeoutMs: 0 });
  });
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  return {
    ...{ app, service, server, sockets, port, bell, logger, counts },
    url: `http://127.0.0.1:${port}/graphql`,
    async write(text: string) {
      await db.rows('update note set text = $1 where id = 1', [text]);
      await service.invalidate();
    },
  };
}

export const soon = <Value>(read: () => Value) =>
  expect.poll(read, { interval: 5, timeout: 10_000 });

/** Gives a function that moves the clock of heartbeats, timeouts and reservations on. A stopped one moves only so. */
export function skippableClock({ isStopped = false } = {}): (ms: number) => void {
  const start = performance.now();
  const now = isStopped ? () => start : performance.now.bind(performance);
  let skipped = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now() + skipped);
  onTestFinished(() => spy.mockRestore());
  return (ms) => {
    skipped += ms;
  };
}
