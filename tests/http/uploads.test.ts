import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { serve } from '@hono/node-server';
import { field, highGraph, lowGraph, t, table } from 'bilevel';
import { Hono } from 'hono';
import { describe, expect, it, onTestFinished } from 'vitest';
import { problemsOf } from '../high/problems.ts';
import { formOf, MAP, ONE, PREFLIGHT, postOf, uploadApp } from './upload-app.ts';

const bytes = Uint8Array.from({ length: 700 }, (_, at) => at % 256);
const file = new File([bytes], 'résumé "1".bin', { type: 'image/png' });
const named = (name: string, text = name) => new File([text], name);
const clean = { operations: ONE, map: MAP, 0: file };
const raw = { ...PREFLIGHT, 'content-type': 'multipart/form-data; boundary="b"' };
const part = (name: string, text: string) =>
  `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${text}\r\n`;

async function send(body, { uploads = true, headers = PREFLIGHT, outer = new Hono() } = {}) {
  const { app, received } = uploadApp({ uploads }, outer);
  const response = await app.request('/graphql', { method: 'POST', body, headers, duplex: 'half' });
  return { status: response.status, body: await response.json(), received };
}

const refused = (status: number, message: RegExp) => ({
  status,
  body: { errors: [expect.objectContaining({ message: expect.stringMatching(message) })] },
  received: [],
});

describe('a file', () => {
  it('reaches a mutation whole, over a socket, and one too large is told why', async () => {
    const { app, received } = uploadApp({ uploads: { maxBytes: 2000 } });
    const server = serve({
      fetch: app.fetch,
      hostname: '127.0.0.1',
      port: 0,
      overrideGlobalObjects: false,
    });
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
    const post = (parts) => fetch(url, { method: 'POST', body: formOf(parts), headers: PREFLIGHT });

    expect(await (await post(clean)).json()).toEqual({ data: { one: [file.name] } });
    expect(received[0]).toBeInstanceOf(File);
    expect(received[0]?.type).toBe('image/png');
    expect(new Uint8Array(await received[0].arrayBuffer())).toEqual(bytes);
    const large = await post({ ...clean, 0: named('large', 'x'.repeat(5000)) });
    expect([large.status, received.length]).toEqual([413, 1]);
    expect(await large.text()).toContain('at most 2000 bytes');
  });

  it('can be in a list in an input object, in two places, or empty', async () => {
    const at = (index: number) => `variables.post.files.${index}`;
    const map = JSON.stringify({ a: [at(3), at(0)], b: [at(1)] });
    const { body } = await send(
      formOf({ b: named('b', ''), a: named('a'), map, operations: postOf(4) }),
    );
    expect(body).toEqual({ data: { post: ['é\uFFFD', 'a', 'b', 'a'] } });
  });

  it('is not taken for another of the same name', async () => {
    const operations = JSON.stringify({
      query: 'query ($a: Upload!, $b: Upload!) { a: size(file: $a) b: size(file: $b) }',
      variables: { a: null, b: null },
    });
    const map = '{"a": ["variables.a"], "b": ["variables.b"]}';
    const { body } = await send(
      formOf({ operations, map, a: named('x', '1'), b: named('x', '22') }),
    );
    expect(body).toEqual({ data: { a: [1], b: [2] } });
  });

  it.each([
    ['with its JSON as blobs', { ...clean, operations: new Blob([ONE]), map: new Blob([MAP]) }, {}],
    ["with Apollo's header", clean, { headers: { 'apollo-require-preflight': 'true' } }],
    ['at the limit of files', clean, { uploads: { maxFiles: 1 } }],
    [
      'after middleware has read the body',
      clean,
      { outer: new Hono().use((c, next) => c.req.arrayBuffer().then(next)) },
    ],
  ])('arrives %s', async (_, parts, options) => {
    expect((await send(formOf(parts), options)).body).toEqual({ data: { one: [file.name] } });
  });

  it('can be given to execute, but not written in a query or in JSON', async () => {
    const { service, received } = uploadApp({});
    const { query } = JSON.parse(ONE);
    for (const request of [
      { query: 'mutation { one(file: "a") }' },
      { query, variables: { file: {} } },
    ]) {
      expect((await service.execute(request)).errors?.[0]?.message).toContain('multipart request');
    }
    await service.execute({ query, variables: { file } });
    expect(received).toHaveLength(1);
    expect(received[0]).toBe(file);
  });
});

describe('a multipart request is refused', () => {
  it('by default', async () => {
    const { app, received } = uploadApp({});
    const init = { method: 'POST', body: formOf(clean), headers: PREFLIGHT };
    const response = await app.request('/graphql', init);
    expect({ status: response.status, body: await response.json(), received }).toEqual(
      refused(415, /uploads turned off/),
    );
  });

  it('with only the headers that a form can send', async () => {
    const headers = { cookie: 'session=1', origin: 'https://other.example' };
    expect(await send(formOf(clean), { headers })).toEqual(
      refused(400, /GraphQL-Require-Preflight/),
    );
  });

  it('as soon as a stream of no stated length passes the limit', async () => {
    let pulled = 0;
    const endless = new ReadableStream({
      pull(controller) {
        pulled += 100;
        controller.enqueue(new Uint8Array(100));
      },
    });
    const result = await send(endless, { uploads: { maxBytes: 1000 }, headers: raw });
    expect(result).toEqual(refused(413, /at most 1000 bytes/));
    expect(pulled).toBeLessThan(1500);
  });

  it.each([
    [
      'files',
      3,
      {
        0: ['variables.post.files.0'],
        1: ['variables.post.files.1'],
        2: ['variables.post.files.2'],
      },
    ],
    ['places for one file', 1, { 0: [0, 1, 2].map((at) => `variables.post.files.${at}`) }],
    ['parts', 50, {}],
  ])('with too many %s', async (_, count, map) => {
    const files = Object.fromEntries(Array.from({ length: count }, (_, at) => [at, file]));
    const form = formOf({ ...files, operations: postOf(3), map: JSON.stringify(map) });
    expect(await send(form, { uploads: { maxFiles: 2 } })).toEqual(refused(413, /at most 2\./));
  });

  it.each([
    ['no operations', { map: MAP, 0: file }, /no part "operations"/],
    ['no map', { operations: ONE, 0: file }, /no part "map"/],
    [
      'operations that are not JSON',
      { ...clean, operations: '{' },
      /"operations" is not valid JSON/,
    ],
    ['a batch', { ...clean, operations: `[${ONE}]` }, /request of its own/],
    ['no query', { ...clean, operations: '{}' }, /no "query"/],
    ['a map that is not JSON', { ...clean, map: '' }, /"map" is not valid JSON/],
    ['a map that is a list', { ...clean, map: '[]' }, /list of paths/],
    ['a path outside a list', { ...clean, map: '{"0": "variables.file"}' }, /list of paths/],
    ['a missing file', { operations: ONE, map: MAP }, /no part has that name/],
    ['text for a file', { ...clean, 0: 'text' }, /not a file/],
    ['a file that is not in the map', { ...clean, 1: file }, /"1" is not in "map"/],
    ['a part twice', [...Object.entries(clean), ['0', file]], /twice/],
    [
      'two files in one place',
      { ...clean, 1: file, map: `{"1": ["variables.file"], ${MAP.slice(1)}` },
      /only one file/,
    ],
    ...[
      '',
      'query',
      'variables',
      'variables.fil',
      'variables.file.a',
      'variables.__proto__.__proto__',
    ].map((path) => [
      `the path "${path}"`,
      { ...clean, map: JSON.stringify({ 0: [path] }) },
      /lead to a null/,
    ]),
  ])('with %s', async (_, parts, message) => {
    expect(await send(formOf(parts))).toEqual(refused(400, message));
  });

  it.each([
    ['no boundary', '', { ...raw, 'content-type': 'multipart/form-data' }, /no boundary/],
    ['no body', undefined, raw, /not complete and valid/],
    ['a body that ends early', part('operations', ONE), raw, /not complete and valid/],
    [
      'text that is not UTF-8',
      Buffer.from(`${part('operations', 'é')}--b--\r\n`, 'latin1'),
      raw,
      /UTF-8/,
    ],
  ])('with %s', async (_, body, headers, message) => {
    expect(await send(body, { headers })).toEqual(refused(400, message));
  });
});

it.each([
  ['yes', /must be true, or limits/],
  [{ maxByte: 1 }, /Did you mean "maxBytes"/],
  [{ maxBytes: '1mb' }, /whole number/],
  [{ maxFiles: 0 }, /at least 1/],
])('refuses the option uploads: %j', (uploads, message) => {
  expect(() => uploadApp({ uploads })).toThrow(message);
});

it('refuses an Upload as a result or a column', () => {
  const high = highGraph(lowGraph({ tables: {} }));
  high.query(() => ({ echo: field({ args: { file: t.upload } }, ({ file }) => [file]) }));
  expect(problemsOf(high)).toEqual([expect.stringMatching(/^Query.echo: .* holds an Upload/)]);
  const stored = highGraph(lowGraph({ tables: { photo: table('photo', { file: t.upload }) } }));
  expect(problemsOf(stored)).toEqual([expect.stringMatching(/^photo.file: /)]);
});
