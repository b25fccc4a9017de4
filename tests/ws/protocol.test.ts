import { createHash } from 'node:crypto';
import { upgradeWebSocket } from '@hono/node-server';
import { ClientError } from 'bilevel';
import { graphqlWs } from 'bilevel/ws';
import { HTTPException } from 'hono/http-exception';
import { expect, it, vi } from 'vitest';
import { describeNotes, NOTE, noteOf, serveNotes, soon } from '../http/stream/notes.ts';
import { openSocket, signIn } from './socket.ts';

const refusal = (code: string) => [{ type: 'error', payload: [{ extensions: { code } }] }];

describeNotes('a socket', (db) => {
  it('runs queries through executeJson, in the one context of the connection', async () => {
    const context = vi.fn((c, { connectionParams }) => ({
      user: c.req.header('x-start') + connectionParams.authorization.slice(1),
    }));
    const queries: string[] = [];
    const { url } = await serveNotes(db, {
      context,
      wrap: (service) => ({
        ...service,
        executeJson(request) {
          queries.push(request.query);
          return service.executeJson(request);
        },
      }),
    });
    const client = await signIn(url, { headers: { 'x-start': 'a' } });
    client.subscribe('query', '{ note(id: 1) { text } }');
    client.subscribe('live', NOTE);
    await soon(() => client.texts).toHaveLength(3);
    expect(client.of('query')).toEqual([
      { id: 'query', type: 'next', payload: noteOf('one') },
      { id: 'query', type: 'complete' },
    ]);
    expect(queries).toEqual(['{ note(id: 1) { text } }']);
    expect(context).toHaveBeenCalledOnce();
  });

  it("answers a wrapper's errors on their operations, and masks a fault", async () => {
    const { url, logger } = await serveNotes(db, {
      wrap: ({ schema, executeJson }) => ({
        schema,
        executeJson(request) {
          if (request.query === 'guarded') throw new HTTPException(403);
          if (request.query === 'broken') throw new Error('secret');
          return executeJson(request);
        },
      }),
    });
    const client = await signIn(url);
    for (const query of ['guarded', 'broken', NOTE]) client.subscribe(query, query);
    await soon(() => client.texts).toHaveLength(3);
    expect(client.of('guarded')).toMatchObject(refusal('FORBIDDEN'));
    expect(client.of('broken')).toMatchObject(refusal('INTERNAL_SERVER_ERROR'));
    expect(client.of(NOTE)[0].payload[0].message).toContain('needs a stream');
    expect(client.texts.join()).not.toContain('secret');
    expect(logger.error).toHaveBeenCalledOnce();
  });

  it.each(['query', 'subscription'])('keeps every digit in a %s', async (kind) => {
    const client = await signIn((await serveNotes(db)).url);
    const numbers = '[9223372036854775807,0.12345678901234567890123]';
    const query = `${kind} ($v: JSON!) { echo(value: $v) }`;
    client.socket.send(
      `{"type":"subscribe","id":"1","payload":{"query":"${query}","variables":{"v":${numbers}}}}`,
    );
    await soon(() => client.texts[0]).toContain(`{"echo":${numbers}}`);
  });

  it('takes persisted queries, and refuses a bad payload without closing', async () => {
    const client = await signIn((await serveNotes(db)).url);
    const documentId = `sha256:${createHash('sha256').update(NOTE).digest('hex')}`;
    const payloads = {
      unknown: { documentId },
      taught: { documentId, query: NOTE },
      known: { documentId },
      bad: { query: NOTE, variables: [] },
      missing: undefined,
    };
    for (const [id, payload] of Object.entries(payloads))
      client.send({ type: 'subscribe', id, payload });
    await soon(() => client.texts).toHaveLength(5);
    expect(client.of('unknown')).toMatchObject(refusal('PERSISTED_QUERY_NOT_FOUND'));
    expect(client.of('known')).toMatchObject([{ payload: noteOf('one') }]);
    expect(client.of('bad')).toMatchObject(refusal('BAD_REQUEST'));
    expect(client.of('missing')).toMatchObject(refusal('BAD_REQUEST'));
  });

  it.each([
    ['not JSON', '{', 4400],
    ['binary', Buffer.from('{"type":"ping"}'), 4400],
    ["of a server's type", '{"type":"connection_ack"}', 4400],
    ['too long', JSON.stringify({ type: 'ping', payload: { text: 'é'.repeat(100) } }), 1009],
    ['for an ID in use', JSON.stringify({ type: 'subscribe', id: '1', payload: {} }), 4409],
  ])('closes on a message that is %s', async (_, message, code) => {
    const { url, counts, logger } = await serveNotes(db, { limits: { maxBodyBytes: 200 } });
    const client = await signIn(url);
    client.subscribe('1', NOTE);
    await soon(() => counts.open).toBe(1);
    client.socket.send(message);
    expect((await client.closed)[0]).toBe(code);
    expect(counts.open).toBe(0);
    expect(logger.error).not.toHaveBeenCalled();
  });

  it('runs nothing before the context is made', async () => {
    const { url, counts } = await serveNotes(db, { context: () => new Promise(() => {}) });
    const client = await openSocket(url);
    client.init();
    client.subscribe('1', NOTE);
    expect((await client.closed)[0]).toBe(4401);
    expect(counts.opened).toBe(0);
  });

  it.each([
    [new ClientError('Who?', { code: 'UNAUTHENTICATED' }), 4401, 'Who?'],
    [new HTTPException(401), 4401, 'Unauthorized'],
    [new ClientError('é'.repeat(100), { code: 'FORBIDDEN' }), 4403, 'é'.repeat(61)],
    [new Error('secret'), 4500, 'Internal server error'],
  ])('closes if the context throws (%#)', async (error, code, reason) => {
    const { url, logger } = await serveNotes(db, { context: () => Promise.reject(error) });
    const client = await openSocket(url);
    client.init();
    expect(await client.closed).toEqual([code, reason]);
    expect(client.texts).toEqual([]);
    expect(logger.error.mock.calls.map((call) => call[1])).toEqual(code === 4500 ? [error] : []);
  });

  it.each([
    ['by default', undefined, false],
    ['with a list', ['https://app.example'], true],
    ['with a function', async (origin: string) => origin === 'https://app.example', true],
  ])('checks the origin %s', async (_, origins, takesApp) => {
    const webSocket = graphqlWs(upgradeWebSocket, { origins });
    const { url, port } = await serveNotes(db, { webSocket });
    const opens = (origin: string) =>
      openSocket(url, { origin }).then(
        () => true,
        (error) => (error.message.includes('403') ? false : error),
      );
    expect(await opens(`https://127.0.0.1:${port}`)).toBe(true);
    expect(await opens('https://app.example')).toBe(takesApp);
    for (const other of ['null', 'http://127.0.0.1', 'https://app.example.org']) {
      expect(await opens(other)).toBe(false);
    }
  });

  it('refuses origins that could never match', () => {
    for (const origin of ['*', 'app.example', 'https://app.example/']) {
      expect(() => graphqlWs(upgradeWebSocket, { origins: [origin] })).toThrow('with no path');
    }
  });
});
