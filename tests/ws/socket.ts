import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { type ClientOptions, WebSocket } from 'ws';
import { soon } from '../http/stream/notes.ts';

/** A client that sends what it is told to, and keeps all that it hears. */
export async function openSocket(url: string, options: ClientOptions = {}) {
  const socket = new WebSocket(url.replace('http', 'ws'), 'graphql-transport-ws', options);
  onTestFinished(() => socket.terminate());
  const texts: string[] = [];
  socket.on('message', (data) => texts.push(String(data)));
  const closed = new Promise<[number, string]>((resolve) => {
    socket.on('close', (code, reason) => resolve([code, String(reason)]));
  });
  await once(socket, 'open');
  socket.on('error', () => {});
  const send = (message: object) => socket.send(JSON.stringify(message));
  return {
    ...{ socket, texts, closed, send },
    init: (authorization = 'ann') => send({ type: 'connection_init', payload: { authorization } }),
    subscribe: (id: string, query: string) => send({ type: 'subscribe', id, payload: { query } }),
    /** The messages of one operation. */
    of: (id: string) => texts.map((text) => JSON.parse(text)).filter((each) => each.id === id),
  };
}

/** A socket that the server has accepted. */
export async function signIn(url: string, options?: ClientOptions) {
  const client = await openSocket(url, options);
  client.init();
  await soon(() => client.texts).toEqual(['{"type":"connection_ack"}']);
  client.texts.length = 0;
  return client;
}
