import { ApolloClient, ApolloLink, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { RetryLink } from '@apollo/client/link/retry';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { Client, fetchExchange, subscriptionExchange } from '@urql/core';
import { createClient as createSseClient } from 'graphql-sse';
import { createClient as createWsClient } from 'graphql-ws';
import { onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';

/** What a client has told its application. */
export interface Heard {
  readonly results: { data?: unknown; error?: string | undefined }[];
  end?: 'complete' | 'error';
}

type Token = () => string;
type Start = (url: string, token: Token, query: string, heard: Heard) => () => void;

const pause = () => new Promise<void>((resolve) => setTimeout(resolve, 20));

function socketClient(url: string, token: Token) {
  // Apollo's link reads the global, which Node 20 lacks.
  vi.stubGlobal('WebSocket', WebSocket);
  onTestFinished(() => void vi.unstubAllGlobals());
  const client = createWsClient({
    url: url.replace('http', 'ws'),
    webSocketImpl: WebSocket,
    connectionParams: () => ({ authorization: token() }),
    retryAttempts: 200,
    retryWait: pause,
    shouldRetry: () => true,
  });
  onTestFinished(() => Promise.resolve(client.dispose()).catch(() => {}));
  return client;
}

const ends = (heard: Heard) => ({
  error(error: unknown) {
    const [first] = Array.isArray(error) ? error : [error];
    heard.results.push({ error: first.message ?? first.reason });
    heard.end = 'error';
  },
  complete() {
    heard.end ??= 'complete';
  },
});

function apollo(linkOf: (url: string, token: Token) => ApolloLink): Start {
  return (url, token, query, heard) => {
    const client = new ApolloClient({ link: linkOf(url, token), cache: new InMemoryCache() });
    const own = client.subscribe({ query: gql(query), fetchPolicy: 'no-cache' }).subscribe({
      next: ({ data, error }) => heard.results.push({ data, error: error?.message }),
      ...ends(heard),
    });
    return () => own.unsubscribe();
  };
}

function urql(clientOf: (url: string, token: Token) => Client): Start {
  return (url, token, query, heard) =>
    clientOf(url, token)
      .subscription(query, {})
      .subscribe(({ data, error, hasNext }) => {
        heard.results.push({ data, error: error?.message });
        if (!hasNext) heard.end = error?.networkError ? 'error' : 'complete';
      }).unsubscribe;
}

const urqlByFetch = (headers: object) =>
  urql(
    (url, token) =>
      new Client({
        url,
        exchanges: [fetchExchange],
        fetchSubscriptions: true,
        fetchOptions: () => ({ headers: { ...headers, authorization: token() } }),
      }),
  );

function sse(singleConnection: boolean): Start {
  return (url, token, query, heard) => {
    const client = createSseClient({
      url,
      singleConnection,
      headers: () => ({ authorization: token() }),
      retryAttempts: token() ? 200 : 0,
      retry: pause,
    });
    onTestFinished(() => client.dispose());
    return client.subscribe(
      { query },
      {
        next: ({ data, errors }) => heard.results.push({ data, error: errors?.[0]?.message }),
        ...ends(heard),
      },
    );
  };
}

const starts = {
  'Apollo Client by graphql-ws': apollo(
    (url, token) => new GraphQLWsLink(socketClient(url, token)),
  ),
  'Apollo Client by multipart': apollo((uri, token) =>
    ApolloLink.from([
      new RetryLink({ delay: () => 20, attempts: { max: token() ? 200 : 1 } }),
      new HttpLink({
        uri,
        fetch: (input, init) =>
          fetch(input, { ...init, headers: { ...init?.headers, authorization: token() } }),
      }),
    ]),
  ),
  'urql by graphql-ws': urql((url, token) => {
    const socket = socketClient(url, token);
    const exchange = subscriptionExchange({
      forwardSubscription: (request) => ({
        subscribe: (sink) => ({
          unsubscribe: socket.subscribe({ ...request, query: request.query ?? '' }, sink),
        }),
      }),
    });
    return new Client({ url, exchanges: [exchange] });
  }),
  'urql by events': urqlByFetch({}),
  'urql by multipart': urqlByFetch({ accept: 'multipart/mixed;subscriptionSpec=1.0' }),
  'graphql-sse by distinct connections': sse(false),
  'graphql-sse by a single connection': sse(true),
} satisfies Record<string, Start>;

export type ClientName = keyof typeof starts;
export const CLIENTS = Object.keys(starts) as ClientName[];

/** Subscribes until `stop`, or the end of the test. */
export function follow(name: ClientName, url: string, query: string, token: Token = () => 'ann') {
  const heard: Heard = { results: [] };
  const stop = starts[name](url, token, query, heard);
  onTestFinished(stop);
  return { heard, stop, last: () => heard.results.at(-1) };
}
