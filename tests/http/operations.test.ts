import { createHash } from 'node:crypto';
import { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
import { type GraphQLRouteOptions, graphqlRoute } from 'bilevel/http';
import { describe, expect, it, vi } from 'vitest';
import { ring } from '../engine/limits/ring.ts';

const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
const query = '{ __typename }';
const answer = { data: { __typename: 'Query' } };
const hashed = (text: string) => ({ persistedQuery: { version: 1, sha256Hash: sha256(text) } });
const coded = (code: string) => ({ errors: [{ extensions: { code } }] });
const tooLarge = (limit: string, max: number) => ({
  errors: [{ extensions: { code: 'CONTENT_TOO_LARGE', limit, max } }],
});

function mount(options?: GraphQLRouteOptions<Record<string, unknown>>, { service } = ring()) {
  const route = graphqlRoute(service, options);
  const send = async (body: RequestInit['body'], more = {}) => {
    const headers = { 'content-type': 'application/json', ...more };
    return route.request('/', { method: 'POST', body, headers, duplex: 'half' });
  };
  return { route, send, ask: async (body: unknown) => (await send(JSON.stringify(body))).json() };
}

describe('a body', () => {
  const padded = (size: number) => JSON.stringify({ query }).padEnd(size);

  it.each([true, false])('may have 1 MiB and no more (with a length: %s)', async (declares) => {
    const post = (size: number) =>
      mount().send(padded(size), declares ? { 'content-length': size } : {});
    expect(await (await post(2 ** 20)).json()).toEqual(answer);
    const refused = await post(2 ** 20 + 1);
    expect(refused.status).toBe(413);
    expect(await refused.json()).toMatchObject(tooLarge('maxBodyBytes', 2 ** 20));
  });

  it('is not read to its end if it has none', async () => {
    let pulls = 0;
    const endless = new ReadableStream({
      pull: (controller) => controller.enqueue(new Uint8Array(++pulls && 100)),
    });
    expect((await mount({ limits: { maxBodyBytes: 1000 } }).send(endless)).status).toBe(413);
    expect(pulls).toBeLessThan(15);
  });

  it('gains nothing by a false length, or by being a part of a form', async () => {
    const { route, send } = mount({ limits: { maxBodyBytes: 100 }, uploads: true });
    expect((await send(padded(101), { 'content-length': 5 })).status).toBe(413);
    const body = new FormData();
    body.set('operations', padded(101));
    const headers = { 'graphql-require-preflight': '1' };
    const response = await route.request('/', { method: 'POST', body, headers });
    expect(await response.json()).toMatchObject(tooLarge('maxBodyBytes', 100));
  });
});

describe('a batch', () => {
  it('is answered in order, with one context, and each fails alone', async () => {
    const context = vi.fn(() => ({}));
    const echo = { query: 'query ($v: JSON!) { echo(value: $v) }', variables: '{"v": 1}' };
    expect(
      await mount({ context }).ask([echo, { query: '{' }, { extensions: hashed('a') }, { query }]),
    ).toMatchObject([
      { data: { echo: 1 } },
      { errors: [{ message: expect.stringContaining('Syntax') }] },
      coded('PERSISTED_QUERY_NOT_FOUND'),
      answer,
    ]);
    expect(context).toHaveBeenCalledOnce();
  });

  it('may have 20 operations and no more', async () => {
    const { ask } = mount();
    expect(await ask(Array(20).fill({ query }))).toEqual(Array(20).fill(answer));
    expect(await ask(Array(21).fill({ query }))).toMatchObject(tooLarge('maxBatchSize', 20));
  });

  it('stops once its responses are too large', async () => {
    const { ask } = mount({ limits: { maxBatchBytes: 40 } });
    expect(await ask(Array(3).fill({ query }))).toMatchObject([
      answer,
      answer,
      coded('LIMIT_EXCEEDED'),
    ]);
  });

  it('has one time limit', async () => {
    const hanging = ring({ limits: { timeoutMs: 200 } }, () => new Promise(() => {}));
    const batch = Array(3).fill({ query: '{ people { name } }' });
    expect(await mount({}, hanging).ask(batch)).toMatchObject(Array(3).fill(coded('TIMEOUT')));
    expect(hanging.calls.length).toBeLessThanOrEqual(1);
  });
});

describe('automatic persisted queries', () => {
  it('serve Apollo Client, which sends the text once', async () => {
    const { route } = mount();
    const sent: string[] = [];
    const fetch = async (url: unknown, init?: RequestInit) => {
      sent.push(`${init?.method} ${`${url}${init?.body}`.includes('people') ? 'text' : 'hash'}`);
      return route.request(String(url), init);
    };
    const link = new PersistedQueryLink({ sha256, useGETForHashedQueries: true }).concat(
      new HttpLink({ uri: '/', fetch }),
    );
    const client = new ApolloClient({ link, cache: new InMemoryCache() });
    const options = { query: gql('{ people { name } }'), fetchPolicy: 'no-cache' } as const;
    expect(await client.query(options)).toHaveProperty('data.people.length', 10);
    expect(await client.query(options)).toHaveProperty('data.people.length', 10);
    expect(sent).toEqual(['GET hash', 'POST text', 'GET hash']);
  });

  it("keep no text under another's hash, and let no cache keep a miss", async () => {
    const { ask, route } = mount();
    const extensions = hashed(query);
    expect(await ask({ query: '{ people { name } }', extensions })).toMatchObject(
      coded('PERSISTED_QUERY_HASH_MISMATCH'),
    );
    const miss = await route.request(`/?documentId=sha256:${sha256(query)}`);
    expect(await miss.json()).toMatchObject(coded('PERSISTED_QUERY_NOT_FOUND'));
    expect(miss.headers.get('cache-control')).toBe('no-store');
  });

  it('can be turned off', async () => {
    const { ask } = mount({ persistedQueries: false });
    const extensions = hashed(query);
    expect(await ask({ query, extensions })).toEqual(answer);
    expect(await ask({ extensions })).toMatchObject(coded('PERSISTED_QUERY_NOT_SUPPORTED'));
  });
});

describe('an allow-list', () => {
  const text = '{\n__typename\n}';
  const { ask, route } = mount({ allowList: { home: text } });

  it.each([
    { documentId: 'home' },
    { documentId: `sha256:${sha256(text)}` },
    { extensions: hashed(text) },
    { query: text },
    { query: '\uFEFF{\r\n__typename\r\n}\r\n' },
  ])('runs %j', async (body) => {
    expect(await ask(body)).toEqual(answer);
  });

  it('runs nothing else, and learns nothing', async () => {
    const extensions = hashed(query);
    for (const body of [{ query }, { query, extensions }, { query, documentId: 'home' }]) {
      expect(await ask(body)).toMatchObject(coded('PERSISTED_QUERY_NOT_IN_LIST'));
    }
    for (const body of [{ extensions }, { documentId: 'constructor' }]) {
      expect(await ask(body)).toMatchObject(coded('PERSISTED_QUERY_NOT_FOUND'));
    }
    expect((await route.request('/', { headers: { accept: 'text/html' } })).status).toBe(406);
  });

  it('runs no mutation by GET', async () => {
    const own = mount({ allowList: { write: 'mutation { __typename }' } });
    expect((await own.route.request('/?documentId=write')).status).toBe(405);
  });

  it('must hold documents', () => {
    expect(() => mount({ allowList: [1] as never })).toThrow('allowList must be an array');
  });
});
