// What a client must get from the programs in `runtimes`, whichever runtime serves them.
import assert from 'node:assert/strict';
import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { Agent, request } from 'node:http';
import { createClient } from 'graphql-ws';
import { SignJWT } from 'jose';
import { WebSocket } from 'ws';
import { execute } from './database.ts';
import { type Server, until } from './servers.ts';

export const SETUP = `
  create table note (id serial primary key, text text not null);
  insert into note (text) select 'note ' || n from generate_series(1, 10) as n;
  create view slow as select 1 as id from pg_sleep(120)`;

const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });

/** What the programs verify tokens with. */
export const KEYS = {
  JWT_SECRET: randomUUID(),
  JWT_PUBLIC_KEY: publicKey.export({ type: 'spki', format: 'pem' }),
};

/** A server, and its database. */
export interface Target extends Server {
  readonly url: string;
}

export type Checks = Record<string, (target: Target) => Promise<unknown>>;

interface Options {
  readonly path?: string;
  readonly headers?: Record<string, string>;
  readonly variables?: object;
}

function post({ origin }: Target, query: string, options: Options = {}): Promise<Response> {
  const { path = '/graphql', headers, variables } = options;
  return fetch(origin + path, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify({ query, variables }),
    signal: AbortSignal.timeout(30_000),
  });
}

const ask = async (...args: Parameters<typeof post>) =>
  JSON.parse(await (await post(...args)).text());

/** Sends a query on a connection of its own, and reads the body a piece at a time. */
function open({ origin, needsReset }: Target, query: string, { path, headers }: Options = {}) {
  const asking = request(origin + (path ?? '/graphql'), {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    agent: new Agent({ keepAlive: true }),
  });
  let text = '';
  asking.on('response', (body) => body.on('data', (own) => (text += own)).on('error', () => {}));
  asking.on('error', () => {}).end(JSON.stringify({ query }));
  return {
    expect: (wanted: string) => until(`${wanted} is sent`, async () => text.includes(wanted)),
    leave: () => (needsReset ? asking.socket?.resetAndDestroy() : asking.destroy()),
  };
}

class AdasSocket extends WebSocket {
  constructor(url: string, protocol: string) {
    super(url, protocol, { headers: { 'x-name': 'Ada' } });
  }
}

/** The first result of an operation, on a socket that is then closed. */
async function overSocket({ origin }: Target, query: string, path = '/graphql'): Promise<unknown> {
  const url = origin.replace('http', 'ws') + path;
  const client = createClient({ url, webSocketImpl: AdasSocket, retryAttempts: 0 });
  try {
    return (await client.iterate({ query }).next()).value;
  } finally {
    await Promise.resolve(client.dispose()).catch(() => {});
  }
}

async function countOf({ url }: Target, rows: string): Promise<number> {
  return (await execute(url, `select count(*)::int from ${rows}`)).rows[0].count;
}

const OTHERS = `pg_stat_activity where datname = current_database() and pid <> pg_backend_pid() and backend_type = 'client backend'`;

function untilSleeping(target: Target, count: number): Promise<void> {
  const sleeping = () => countOf(target, `${OTHERS} and wait_event = 'PgSleep'`);
  return until(`${count} statements sleep`, async () => (await sleeping()) === count);
}

function untilUnsubscribed({ origin }: Target): Promise<void> {
  const count = async () => (await fetch(`${origin}/subscribers`)).json();
  return until('every subscription has ended', async () => (await count()) === 0);
}

const EVENTS = { accept: 'text/event-stream' };
const IDS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];

export const RECIPE: Checks = {
  async 'concurrent lookups'(target) {
    const query = 'query ($id: Int!) { note(id: $id) { text } }';
    for (let round = 0; round < 3; round++) {
      assert.deepEqual(
        await Promise.all(IDS.map((id) => ask(target, query, { variables: { id } }))),
        IDS.map((id) => ({ data: { note: { text: `note ${id}` } } })),
      );
    }
  },
  async 'concurrent mutations'(target) {
    const query = 'mutation { createNote(input: { text: "new" }) { note { text } } }';
    for (const answer of await Promise.all(IDS.map(() => ask(target, query))))
      assert.deepEqual(answer, { data: { createNote: { note: { text: 'new' } } } });
    assert.equal(await countOf(target, `note where text = 'new'`), IDS.length);
  },
  async 'deadlines, which cancel their statements'(target) {
    const answers = Promise.all([ask(target, '{ slow }'), ask(target, '{ slow }')]);
    await Promise.all([untilSleeping(target, 2), answers]);
    for (const { errors } of await answers) assert.equal(errors[0].extensions.code, 'TIMEOUT');
    await untilSleeping(target, 0);
  },
};

export const WORKER_RECIPE: Checks = {
  async 'concurrent health checks'({ origin }) {
    for (const { status } of await Promise.all(IDS.map(() => fetch(`${origin}/ready`))))
      assert.equal(status, 200);
  },
  'no connection left open': (target) =>
    until('all are closed', async () => (await countOf(target, OTHERS)) === 0),
};

export const FEATURES: Checks = {
  async 'a client that leaves'(target) {
    const client = open(target, '{ slow }');
    await untilSleeping(target, 1);
    client.leave();
    await untilSleeping(target, 0);
  },
  async 'the cache'(target) {
    const count = async () => (await ask(target, '{ noteCount @cached(ttl: 60) }')).data.noteCount;
    const before = await count();
    await execute(target.url, `insert into note (text) values ('unseen')`);
    assert.equal(await count(), before);
    await ask(target, 'mutation { createNote(input: { text: "seen" }) { note { text } } }');
    assert.equal(await count(), before + 2);
  },
  async 'an upload'(target) {
    const body = new FormData();
    const query = 'mutation ($file: Upload!) { addFile(file: $file) }';
    body.set('operations', JSON.stringify({ query, variables: { file: null } }));
    body.set('map', '{"0":["variables.file"]}');
    body.set('0', new File(['uploaded'], 'note.txt'));
    const headers = { 'graphql-require-preflight': '1' };
    const answer = await fetch(`${target.origin}/graphql`, { method: 'POST', headers, body });
    assert.equal(await countOf(target, `note where text = 'uploaded'`), 1, await answer.text());
  },
  async 'a response of several chunks'(target) {
    const text = 'é'.repeat(200_000);
    const fields = IDS.map((id) => `a${id}: long(text: $text)`);
    const { data } = await ask(target, `query ($text: String!) { ${fields} }`, {
      variables: { text },
    });
    assert.ok(IDS.every((id) => data[`a${id}`] === text));
  },
  async 'tokens, and server-sent events'(target) {
    const query = 'subscription { greeting }';
    for (const [name, alg, key] of [
      ['JWT_SECRET', 'HS256', Buffer.from(KEYS.JWT_SECRET)],
      ['JWT_PUBLIC_KEY', 'ES256', privateKey],
    ] as const) {
      const claims = new SignJWT({ sub: 'Ada', role: 'member' }).setExpirationTime('1h');
      const token = await claims.setProtectedHeader({ alg }).sign(key);
      const bearing = (own: string) => ({
        path: `/private?key=${name}`,
        headers: { ...EVENTS, authorization: `Bearer ${own}` },
      });
      assert.equal((await post(target, query, bearing(`${token}x`))).status, 401);
      for (const events of [1, 2].map(() => open(target, query, bearing(token)))) {
        await events.expect('{"data":{"greeting":"Ada"}}');
        events.leave();
      }
    }
    await untilUnsubscribed(target);
  },
  async 'a WebSocket'(target) {
    assert.deepEqual(await overSocket(target, 'subscription { greeting }'), {
      data: { greeting: 'Ada' },
    });
    assert.deepEqual(await overSocket(target, '{ note(id: 1) { text } }'), {
      data: { note: { text: 'note 1' } },
    });
    await untilUnsubscribed(target);
  },
  async 'deferred fragments, and a client that leaves before the last'(target) {
    const query = '{ noteCount ... @defer { note(id: 2) { text } } ... @defer { slow } }';
    const headers = { accept: 'multipart/mixed;deferSpec=20220824' };
    const parts = open(target, query, { headers });
    await parts.expect('"noteCount"');
    await parts.expect('"note 2"');
    await untilSleeping(target, 1);
    parts.leave();
    await untilSleeping(target, 0);
  },
  async 'the console'(target) {
    const script = await fetch(`${target.origin}/graphql?console=script`);
    assert.match(await script.text(), /graphiql-container/);
    const { plan } = await ask(target, '{ noteCount }', { path: '/graphql?console=plan' });
    assert.match(JSON.stringify(plan), /select count/);
  },
};

async function watchTwice(target: Target, path: string): Promise<void> {
  const count = await countOf(target, 'note');
  const both = [1, 2].map(() =>
    open(target, 'subscription { noteCount }', { path, headers: EVENTS }),
  );
  for (const events of both) await events.expect(`{"noteCount":${count}}`);
  await execute(target.url, `insert into note (text) values ('live')`);
  for (const events of both) await events.expect(`{"noteCount":${count + 1}}`);
  for (const events of both) events.leave();
}

export const SERVER_FEATURES: Checks = {
  'a live query': (target) => watchTwice(target, '/graphql'),
  async "an error's reason, in the console of this machine alone"(target) {
    await execute(target.url, 'drop view slow');
    const planOf = async (headers = {}) =>
      (await post(target, '{ slow }', { path: '/graphql?console=plan', headers })).text();
    assert.match(await planOf(), /does not exist/);
    const bySocket = await overSocket(target, '{ slow }', '/graphql?console=plan');
    assert.match(JSON.stringify(bySocket), /does not exist/);
    assert.doesNotMatch(await planOf({ 'x-forwarded-for': '192.0.2.1' }), /does not exist/);
  },
};

export const WORKER_FEATURES: Checks = {
  async 'a shared pool, which is refused'({ origin }) {
    const get = async (path: string) => (await fetch(origin + path)).text();
    assert.match(await get('/global-pool'), /^createService: on Cloudflare Workers.*perRequest/);
    assert.equal(await get('/kept-pool'), 'note 1');
    assert.match(await get('/kept-pool'), /^This service was made in another request.*perRequest/);
  },
  async 'one stream for several requests, which is refused'({ origin }) {
    const answer = await fetch(`${origin}/graphql`, { method: 'PUT' });
    assert.match(await answer.text(), /singleConnection/);
  },
  'a live query in a Durable Object': (target) => watchTwice(target, '/object/graphql'),
};
