import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import type { Pool } from 'pg';
import { expect, it, onTestFinished, vi } from 'vitest';
import { describePostgres } from '../../tests/support/databases.ts';
import { describeLogical } from '../../tests/support/logical.ts';
import { subscriber, TRANSPORTS } from '../../tests/support/subscribers.ts';
import { seed } from './seed.ts';

const script = fileURLToPath(new URL('./server.ts', import.meta.url));

function start(env: Record<string, string | undefined>) {
  const server = spawn(process.execPath, ['--import', 'tsx', script], {
    env: { ...process.env, PORT: '0', DATABASE_URL: '', POOL_SIZE: '', PUBLICATION: '', ...env },
  });
  onTestFinished(() => void server.kill());
  return server;
}

/** Starts a server, and reads its address and its sample request from what it prints. */
function listen(
  env: Record<string, string | undefined>,
): Promise<{ url: string; body: string; server: ReturnType<typeof start> }> {
  const server = start(env);
  return new Promise((resolve, reject) => {
    let printed = '';
    server.stdout.on('data', (chunk) => {
      printed += chunk;
      const [, url, body] = /curl (\S+).*-d '(.*)'/s.exec(printed) ?? [];
      if (url && body) resolve({ url, body, server });
    });
    text(server.stderr).then((errors) => reject(new Error(errors)));
  });
}

async function failure(env: Record<string, string | undefined>): Promise<string> {
  const server = start(env);
  const [errors, [status]] = await Promise.all([text(server.stderr), once(server, 'exit')]);
  expect(status).toBe(1);
  return errors;
}

async function ask(url: string, body: string): Promise<unknown> {
  const headers = { 'content-type': 'application/json' };
  return (await fetch(url, { method: 'POST', headers, body })).json();
}

it('answers the query that it prints, on PGlite', async () => {
  const { url, body } = await listen({});
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/graphql$/);
  expect(await ask(url, body)).toHaveProperty('data.albums.length', 2);
});

it('says what is wrong with a setting', async () => {
  expect(await failure({ PORT: 'http' })).toMatch(/^PORT must be a whole number.*\n$/);
  expect(await failure({ PUBLICATION: 'store' })).toMatch(/^PUBLICATION needs a PostgreSQL.*\n$/);
});

describePostgres(
  'with DATABASE_URL',
  (db) => seed(db.client, { scale: 0.1 }),
  (db) => {
    it('serves that database, and says so if the port is taken', async () => {
      await db.exec(`update album set title = 'Mine' where album_id = 1`);
      const { url, body } = await listen({ DATABASE_URL: db.url, POOL_SIZE: '2' });
      expect(await ask(url, body)).toHaveProperty('data.albums.0.title', 'Mine');
      const errors = await failure({ DATABASE_URL: db.url, PORT: new URL(url).port });
      expect(errors).toMatch(/^Cannot listen on .*\n$/);
    });

    it('polls for its subscribers', async () => {
      const { url } = await listen({ DATABASE_URL: db.url });
      const own = subscriber('socket', url, { query: 'subscription { album(id: 2) { title } }' });
      for (const title of ['One', 'Two']) {
        await db.exec(`update album set title = '${title}' where album_id = 2`);
        await own.reaches({ album: { title } });
      }
    });

    it('is ready, and on SIGTERM finishes the request in flight', async () => {
      const { url, body, server } = await listen({ DATABASE_URL: db.url });
      const status = (path: string) =>
        fetch(new URL(path, url)).then(
          (own) => own.status,
          () => 'closed',
        );
      expect([await status('/health'), await status('/ready')]).toEqual([200, 200]);
      const holder = await (db.client as Pool).connect();
      onTestFinished(() => holder.release(true));
      await holder.query('begin; lock table album');
      const response = ask(url, body);
      const waiting = `select from pg_locks where relation = 'album'::regclass and not granted`;
      await vi.waitUntil(async () => (await db.rows(waiting)).length > 0, 20_000);
      const exit = once(server, 'exit');
      server.kill('SIGTERM');
      await vi.waitUntil(async () => (await status('/health')) === 'closed', 20_000);
      await holder.query('commit');
      expect(await response).toHaveProperty('data.albums.length', 2);
      expect(await exit).toEqual([0, null]);
    });

    it('says in one line that it cannot connect', async () => {
      const errors = await failure({ DATABASE_URL: `${db.url}_missing` });
      expect(errors).toMatch(/^Cannot connect to the database at DATABASE_URL: .*\n$/);
    });
  },
);

describeLogical(
  'with PUBLICATION',
  async (db) => {
    await seed(db.client, { scale: 0.1 });
    await db.exec('create publication store for all tables');
  },
  (db) => {
    it('follows it by each transport, and on SIGTERM waits for no subscriber', async () => {
      const { url, server } = await listen({ DATABASE_URL: db.url, PUBLICATION: 'store' });
      const fields = {
        'album(id: 1) { name: title }': (name) => ({ name }),
        'customer(id: 1) { name: company }': (name) => ({ name }),
        'customerConnection(first: 1) { nodes { name: company } }': (name) => ({
          nodes: [{ name }],
        }),
      };
      const all = Object.entries(fields).flatMap(([field, resultOf]) =>
        TRANSPORTS.map((transport) => {
          const own = subscriber(transport, url, { query: `subscription { it: ${field} }` });
          return (name: string) => own.reaches({ it: resultOf(name) });
        }),
      );
      const streaming = `select from pg_stat_replication where state = 'streaming'`;
      await vi.waitUntil(async () => (await db.rows(streaming)).length === 1, 20_000);
      for (const name of ['One', 'Two']) {
        await db.exec(
          `update album set title = '${name}'; update customer set company = '${name}'`,
        );
        for (const reaches of all) await reaches(name);
      }
      const exit = once(server, 'exit');
      server.kill('SIGTERM');
      expect(await exit).toEqual([0, null]);
    });
  },
);
