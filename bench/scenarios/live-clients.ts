// The subscribers of `live`, on the client of `graphql-ws`. They note when each result comes.
import { type Client, createClient } from 'graphql-ws';
import { WebSocket } from 'ws';
import { answerCalls, now } from '../harness/child.ts';
import { type Arrival, PER_SOCKET, SELECTION } from './live-data.ts';

const query = `subscription ${SELECTION}`;
const SOCKETS_AT_ONCE = 25;

const clients: Client[] = [];
let arrivals: Arrival[] = [];
let failure: string | undefined;

function subscribe(client: Client, key: number): Promise<void> {
  return new Promise((started) => {
    const fail = (reason: unknown): void => {
      const { message, code } = reason as { message?: string; code?: number };
      if (clients.includes(client)) failure ??= message ?? JSON.stringify(code ?? reason);
      started();
    };
    client.subscribe<{ customer: { spent: number } }>(
      { query, variables: { id: key } },
      {
        next({ data, errors }) {
          if (errors || !data) return fail(errors);
          arrivals.push({ key, sum: data.customer.spent, at: now() });
          started();
        },
        error: fail,
        complete: () => fail('The server ended it.'),
      },
    );
  });
}

const functions = {
  /** Adds a subscription for each key, and waits for the first result of each. */
  async open(url: string, keys: readonly number[]): Promise<void> {
    let starting: Promise<void>[] = [];
    for (let at = 0; at < keys.length && !failure; at += PER_SOCKET) {
      // A client that reconnected would be sent what it had missed, and so hide a loss.
      const options = {
        url: url.replace('http', 'ws'),
        webSocketImpl: WebSocket,
        retryAttempts: 0,
      };
      const client = createClient(options);
      clients.push(client);
      starting.push(...keys.slice(at, at + PER_SOCKET).map((key) => subscribe(client, key)));
      if (clients.length % SOCKETS_AT_ONCE > 0) continue;
      await Promise.all(starting);
      starting = [];
    }
    await Promise.all(starting);
  },
  /** The results since it was last called. */
  take(): Arrival[] {
    if (failure) throw new Error(`A subscription failed: ${failure}`);
    const taken = arrivals;
    arrivals = [];
    return taken;
  },
  async close(): Promise<void> {
    await Promise.all(clients.splice(0).map((client) => client.dispose()));
    arrivals = [];
  },
};

export type LiveClients = typeof functions;
answerCalls(functions);
