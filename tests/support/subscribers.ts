// Subscribers to a running server, by each transport. They end with the test.
import { createClient as sseClient } from 'graphql-sse';
import { createClient as wsClient } from 'graphql-ws';
import { expect, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';

export const TRANSPORTS = ['socket', 'events', 'multipart'] as const;

interface Asked {
  readonly query: string;
  readonly variables?: Record<string, unknown>;
  /** On a socket, they are the connection's parameters. */
  readonly headers?: Record<string, string>;
  readonly reconnects?: boolean;
}

export function subscriber(transport: (typeof TRANSPORTS)[number], url: string, asked: Asked) {
  const { headers = {}, reconnects = false, ...operation } = asked;
  const results: unknown[] = [];
  const errors: unknown[] = [];
  const sink = {
    next: (result: unknown) => void results.push(result),
    error: (error: unknown) => void errors.push(error),
    complete() {},
  };
  const pause = () => new Promise<void>((resume) => setTimeout(resume, 20));
  const retryAttempts = reconnects ? 5 : 0;
  if (transport === 'multipart') {
    const stop = new AbortController();
    onTestFinished(() => stop.abort());
    readParts(url, operation, headers, stop.signal, sink.next).catch(sink.error);
  } else {
    const client =
      transport === 'events'
        ? sseClient({ url, headers, retryAttempts, retry: pause })
        : wsClient({
            url: url.replace('http', 'ws'),
            webSocketImpl: WebSocket,
            connectionParams: headers,
            retryAttempts,
            retryWait: pause,
          });
    onTestFinished(client.subscribe(operation, sink));
  }
  const soon = (check: () => void) => vi.waitFor(check, { timeout: 20_000, interval: 10 });
  return {
    results,
    /** Waits until the latest result has this data. */
    reaches: (data: unknown) => soon(() => expect([results.at(-1), ...errors]).toEqual([{ data }])),
    fails: (error: object = {}) => soon(() => expect(errors).toMatchObject([error])),
  };
}

async function readParts(
  url: string,
  operation: object,
  headers: Record<string, string>,
  signal: AbortSignal,
  next: (result: unknown) => void,
): Promise<void> {
  const accept = 'multipart/mixed;subscriptionSpec="1.0", application/json';
  const response = await fetch(url, {
    method: 'POST',
    headers: { accept, 'content-type': 'application/json', ...headers },
    body: JSON.stringify(operation),
    signal,
  });
  let rest = '';
  for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
    const lines = (rest + chunk).split('\r\n');
    rest = lines.pop();
    for (const line of lines) if (line.startsWith('{"payload"')) next(JSON.parse(line).payload);
  }
}
