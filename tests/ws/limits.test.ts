import { drain, graphqlRoute } from 'bilevel/http';
import { graphqlWs } from 'bilevel/ws';
import { defineWebSocketHelper, WSContext, type WSEvents } from 'hono/ws';
import { expect, it } from 'vitest';
import {
  describeNotes,
  NOTE,
  noteOf,
  serveNotes,
  skippableClock,
  soon,
} from '../http/stream/notes.ts';
import { openSocket, signIn } from './socket.ts';

const WAIT = 'mutation { wait }';

describeNotes('the life of a socket', (db) => {
  it('refuses the operation that is one too many, and keeps the others', async () => {
    const { url, write, bell } = await serveNotes(db, { limits: { maxSubscriptions: 2 } });
    const client = await signIn(url);
    client.subscribe('a', NOTE);
    client.subscribe('b', NOTE);
    client.subscribe('over', NOTE);
    await soon(() => client.texts).toHaveLength(3);
    expect(client.of('over')[0].payload[0].extensions).toEqual({
      code: 'LIMIT_EXCEEDED',
      limit: 'maxSubscriptions',
      max: 2,
    });
    await write('new');
    await soon(() => client.of('a').at(-1).payload).toEqual(noteOf('new'));
    await soon(() => client.of('b')).toHaveLength(2);
    client.send({ type: 'complete', id: 'b' });
    client.subscribe('b', WAIT);
    await soon(() => bell.listenerCount('go')).toBe(1);
    client.subscribe('query', '{ __typename }');
    await soon(() => client.of('query')).toMatchObject([{ type: 'error' }]);
  });

  it('frees a subscription that is completed as it starts', async () => {
    const { url, counts } = await serveNotes(db);
    const client = await signIn(url);
    for (let round = 0; round < 20; round++) {
      client.subscribe('same', NOTE);
      client.send({ type: 'complete', id: 'same' });
    }
    client.subscribe('same', 'subscription { echo(value: 1) }');
    await soon(() => client.of('same').at(-1)?.payload).toEqual({ data: { echo: 1 } });
    await soon(() => counts.open).toBe(1);
    client.socket.terminate();
    await soon(() => counts.open).toBe(0);
  });

  it('holds only the latest result for a client that has stopped reading, and then drops it', async () => {
    const skip = skippableClock();
    const { url, write, counts, sockets } = await serveNotes(db);
    const [slow, never] = [await signIn(url), await signIn(url)];
    // The operating system buffers less than this.
    const aliases = Array.from({ length: 20 }, (_, at) => `a${at}: text`).join(' ');
    await write('é'.repeat(400_000));
    for (const client of [slow, never]) {
      client.socket.pause();
      client.subscribe('1', `subscription { note(id: 1) { ${aliases} } }`);
    }
    await soon(() => [...sockets.clients].filter((own) => own.bufferedAmount > 0)).toHaveLength(2);
    for (const text of ['a', 'b', 'c']) {
      const before = counts.results;
      await write(text);
      await soon(() => counts.results).toBeGreaterThan(before);
    }
    slow.socket.resume();
    await soon(() => slow.texts.length).toBe(2);
    expect(slow.of('1').map(({ payload }) => payload.data.note.a19.slice(-1))).toEqual(['é', 'c']);
    skip(31_000);
    await soon(() => counts.open).toBe(1);
    await soon(() => sockets.clients.size).toBe(1);
  });

  it('drops a client with a long backlog sooner, unless it is reading', async () => {
    // On a busy machine, the second that a backlog may wait can pass while the results are made.
    const skip = skippableClock({ isStopped: true });
    const { url, counts } = await serveNotes(db);
    await db.exec("update note set text = repeat('x', 2000000)");
    const [reading, paused] = [await signIn(url), await signIn(url)];
    paused.socket.pause();
    for (const client of [reading, paused])
      for (let id = 0; id < 45; id++) client.subscribe(`${id}`, NOTE);
    await soon(() => [reading.texts.length, counts.results]).toEqual([45, 90]);
    skip(1100);
    await soon(() => counts.open).toBe(45);
  });

  it("ends what is still starting, and what is behind a wrapper's generator", async () => {
    const wrap = (service) => ({
      ...service,
      async subscribeJson(request) {
        const answer = await service.subscribeJson(request);
        return 'body' in answer
          ? answer
          : (async function* () {
              yield* answer;
            })();
      },
    });
    const { url, bell, counts } = await serveNotes(db, { wrap });
    const client = await signIn(url);
    client.subscribe('a', NOTE);
    client.subscribe('b', 'subscription { stuck }');
    await soon(() => [client.texts.length, bell.listenerCount('unstuck')]).toEqual([1, 1]);
    client.socket.terminate();
    await soon(() => [counts.open, bell.listenerCount('unstuck')]).toEqual([0, 0]);
  });

  it('answers a ping of any depth', async () => {
    const { url, logger } = await serveNotes(db);
    const client = await signIn(url);
    client.socket.send(
      `{"type":"ping","payload":{"a":${'['.repeat(20_000)}${']'.repeat(20_000)}}}`,
    );
    await soon(() => client.texts).toEqual(['{"type":"pong"}']);
    expect(logger.error).not.toHaveBeenCalled();
  });

  it('drops a client that asks for pongs and never reads them', async () => {
    const { url, sockets } = await serveNotes(db, { limits: { writeTimeoutMs: Infinity } });
    const client = await signIn(url);
    client.socket.pause();
    const payload = { text: 'x'.repeat(900) };
    for (let count = 0; count < 20_000; count++) client.send({ type: 'ping', payload });
    await soon(() => sockets.clients.size).toBe(0);
  });

  it('drops a client that answers no pings, and keeps one that does', async () => {
    const skip = skippableClock();
    const { url, sockets } = await serveNotes(db);
    const [alive, dead] = [await signIn(url), await signIn(url, { autoPong: false })];
    let pongs = 0;
    for (const socket of sockets.clients) socket.on('pong', () => pongs++);
    for (const count of [1, 2, 3]) {
      skip(12_000);
      await soon(() => pongs).toBe(count);
    }
    expect((await dead.closed)[0]).toBe(1006);
    expect(alive.socket.readyState).toBe(alive.socket.OPEN);
  });

  it('answers a mutation in flight before a drain closes it, and starts no other', async () => {
    const { url, server, bell, counts } = await serveNotes(db);
    const client = await signIn(url);
    client.subscribe('live', NOTE);
    await soon(() => client.texts).toHaveLength(1);
    client.subscribe('write', WAIT);
    await soon(() => bell.listenerCount('go')).toBe(1);
    const drained = drain(server);
    expect(counts.open).toBe(0);
    client.subscribe('late', '{ __typename }');
    client.send({ type: 'ping' });
    await soon(() => client.texts).toContain('{"type":"pong"}');
    bell.emit('go');
    expect((await client.closed)[0]).toBe(1001);
    expect(await drained).toBe(true);
    const types = (id: string) => client.of(id).map(({ type }) => type);
    expect(['live', 'write', 'late'].map(types)).toEqual([['next'], ['next', 'complete'], []]);
  });

  it('lets a drain finish though a client ignores the close', async () => {
    const { url, server } = await serveNotes(db);
    (await signIn(url)).socket.pause();
    expect(await drain(server, { timeoutMs: 10_000 })).toBe(true);
  });

  it('sends no result once its signal has aborted, and accepts no client with it', async () => {
    const signOut = new AbortController();
    const { url, write } = await serveNotes(db, { expiresAt: () => signOut.signal });
    const client = await signIn(url);
    client.subscribe('1', NOTE);
    await soon(() => client.texts).toHaveLength(1);
    signOut.abort();
    await write('secret');
    expect(await client.closed).toEqual([4403, 'The credentials have expired.']);
    expect(client.texts).toHaveLength(1);
    const again = await openSocket(url);
    again.init();
    expect((await again.closed)[0]).toBe(4403);
    expect(again.texts).toEqual([]);
  });

  it("works with no more than Hono's WSContext", async () => {
    const skip = skippableClock();
    const { service, write, counts } = await serveNotes(db);
    let events: WSEvents = {};
    const upgrade = defineWebSocketHelper((_, own) => {
      events = own;
      return new Response();
    });
    const context = () => ({ user: 'ann' });
    await graphqlRoute(service, { context, webSocket: graphqlWs(upgrade) }).request('/', {
      headers: { upgrade: 'websocket', 'sec-websocket-protocol': 'graphql-transport-ws' },
    });
    const sent: unknown[] = [];
    const raw = { bufferedAmount: 0 };
    const socket = new WSContext({
      raw,
      readyState: 1,
      send: (text) => sent.push(JSON.parse(String(text))),
      close: (code) => sent.push(code),
    });
    const receive = (message: object) =>
      events.onMessage?.(new MessageEvent('message', { data: JSON.stringify(message) }), socket);
    receive({ type: 'connection_init' });
    await soon(() => sent).toEqual([{ type: 'connection_ack' }]);
    receive({ type: 'subscribe', id: '1', payload: { query: NOTE } });
    await soon(() => sent.at(-1)).toMatchObject({ payload: noteOf('one') });
    skip(12_000);
    await soon(() => sent.at(-1)).toEqual({ type: 'ping' });
    raw.bufferedAmount = 1;
    await write('new');
    await soon(() => sent.at(-1)).toMatchObject({ payload: noteOf('new') });
    skip(31_000);
    await soon(() => sent.at(-1)).toBe(4408);
    expect(counts.open).toBe(0);
  });
});
