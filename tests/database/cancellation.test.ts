import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { serve as listen } from '@hono/node-server';
import { graphqlRoute } from 'bilevel/http';
import { expect, it, onTestFinished } from 'vitest';
import { describePostgres } from '../support/databases.ts';
import {
  add,
  codesOf,
  during,
  ITEMS,
  items,
  lockItems,
  lookup,
  poolOn,
  schema,
  serve,
  until,
} from './shelf.ts';

describePostgres('a request that nobody waits for', schema, (db) => {
  const written = (id: number) => db.rows('select from other where id = $1', [id]);

  it('has its statement cancelled when its client hangs up, though the pool is exhausted', async () => {
    const { service, ask, logged } = serve(poolOn(db.url));
    const server = listen({
      fetch: graphqlRoute(service).fetch,
      hostname: '127.0.0.1',
      port: 0,
      overrideGlobalObjects: false,
    });
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const lock = await lockItems(db.url);
    const client = new AbortController();
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/?query=${encodeURIComponent(ITEMS)}`;
    fetch(url, { signal: client.signal }).catch(() => {});
    await lock.waitedOnBy(1);
    const next = ask('{ others }');
    client.abort();
    await lock.waitedOnBy(0);
    expect(await next).toEqual({ data: { others: 1 } });
    expect(logged).toEqual([]);
  });

  it.each([
    ['by itself', {}],
    ['in a snapshot', { snapshot: true }],
    ['under a session', { session: () => ({ settings: { 'app.user': 'ann' } }) }],
  ])('has its statement cancelled at its deadline, %s', async (_, options) => {
    const pool = poolOn(db.url);
    const lock = await lockItems(db.url);
    const late = await serve(pool, { ...options, limits: { timeoutMs: 200 } }).ask(ITEMS);
    expect(codesOf(late)).toEqual(['TIMEOUT']);
    await lock.waitedOnBy(0);
    await lock.release();
    expect(await serve(pool, options).ask(ITEMS)).toEqual(items);
  });

  it('never passes on a connection for which a cancel is on its way', async () => {
    const pool = poolOn(db.url);
    const { ask } = serve(pool);
    const lock = await lockItems(db.url);
    const client = new AbortController();
    void ask(ITEMS, { signal: client.signal });
    await lock.waitedOnBy(1);
    const [cancelled] = await lock.waiters();
    const next = pool.query('select pg_backend_pid() as pid');
    client.abort();
    expect((await next).rows[0].pid).not.toBe(cancelled);
  });

  it('harms no other request, whenever it leaves', async () => {
    const { ask } = serve(poolOn(db.url, { max: 3 }));
    during(() => new Promise((resolve) => setTimeout(resolve, 2)));
    const staying: Promise<unknown>[] = [];
    for (let turn = 0; turn < 60; turn++) {
      const leaving = ask('{ item(id: 1) { later { name } } }', {
        signal: AbortSignal.timeout(turn % 6),
      });
      staying.push(ask(ITEMS));
      await leaving;
    }
    expect(await Promise.all(staying)).toEqual(Array(60).fill(items));
  });

  it('sends nothing if it leaves while it waits for a connection', async () => {
    const pool = poolOn(db.url);
    const { ask } = serve(pool, { maxWaiting: 10_000 });
    const held = await pool.connect();
    const client = { aborted: false };
    const left = Array.from({ length: 4000 }, (_, at) =>
      ask(at ? ITEMS : add(10), { signal: client }),
    );
    await until(() => expect(pool.waitingCount).toBe(4000));
    client.aborted = true;
    expect(new Set((await Promise.all(left)).flatMap(codesOf))).toEqual(new Set(['CANCELLED']));
    held.release();
    expect(await ask(ITEMS)).toEqual(items);
    expect(await written(10)).toEqual([]);
  });

  it('has its mutation rolled back, in the middle of a statement', async () => {
    const { ask } = serve(poolOn(db.url));
    const lock = await lockItems(db.url);
    const client = new AbortController();
    void ask(add(11), { signal: client.signal });
    await lock.waitedOnBy(1);
    client.abort();
    await lock.waitedOnBy(0);
    await lock.release();
    expect(await ask('{ others }')).toEqual({ data: { others: 1 } });
  });

  it('gives up its connection and its locks while its handler hangs, and never commits', async () => {
    const { ask } = serve(poolOn(db.url));
    const client = new AbortController();
    let resume = () => {};
    during(() => {
      client.abort();
      return new Promise<void>((resolve) => {
        resume = resolve;
      });
    });
    expect(codesOf(await ask(add(12), { signal: client.signal }))).toEqual(['CANCELLED']);
    await db.exec('begin; lock table other; commit');
    resume();
    expect(await ask('{ others item(id: 12) { name } }')).toEqual({
      data: { others: 1, item: null },
    });
  });

  async function sharing() {
    const { service, logged } = serve(poolOn(db.url, { max: 3 }));
    const lock = await lockItems(db.url);
    const clients = [1, 2, 3].map(() => new AbortController());
    const answers = clients.map(({ signal }, at) => service.execute({ ...lookup(at + 1), signal }));
    await lock.waitedOnBy(1);
    return { lock, clients, answers, logged };
  }

  it('leaves a shared statement to those who stay', async () => {
    const { lock, clients, answers } = await sharing();
    const before = await lock.waiters();
    clients[0].abort();
    clients[2].abort();
    // Long enough for a cancel to have been sent and repeated.
    await db.exec('select pg_sleep(0.3)');
    expect(await lock.waiters()).toEqual(before);
    await lock.release();
    const [first, second] = await Promise.all(answers);
    expect(codesOf(first)).toEqual(['CANCELLED']);
    expect(second).toEqual({ data: { item: { name: 'item 2' } } });
  });

  it('cancels a shared statement when it is the last to leave', async () => {
    const { lock, clients, logged } = await sharing();
    for (const client of clients) client.abort();
    await lock.waitedOnBy(0);
    expect(logged).toEqual([]);
  });

  it.each([
    ['in a snapshot', { snapshot: true }],
    ['under a session', { session: () => ({ settings: { 'app.user': 'ann' } }) }],
  ])('shares no lookup %s', async (_, options) => {
    const { service } = serve(db.client, options);
    db.statements.length = 0;
    await Promise.all([1, 2, 3].map((id) => service.execute(lookup(id))));
    expect(db.statements.filter((text) => text.includes('"item"'))).toHaveLength(3);
  });

  it('shares lookups where the session sets nothing', async () => {
    const { service } = serve(db.client, { session: () => ({}) });
    db.statements.length = 0;
    await Promise.all([1, 2, 3].map((id) => service.execute(lookup(id))));
    expect(db.statements).toHaveLength(1);
  });

  it("shares no lookup of a mutation's payload", async () => {
    const { ask } = serve(db.client);
    const query = 'mutation ($id: Int!) { add(id: $id) { name } }';
    db.statements.length = 0;
    const answers = await Promise.all([21, 22, 23].map((id) => ask(query, { variables: { id } })));
    expect(answers.map(({ data }) => data.add.name)).toEqual(['item 21', 'item 22', 'item 23']);
    expect(db.statements.filter((text) => /^select.*"item"/s.test(text))).toHaveLength(3);
  });
});
