import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { describePostgres } from '../../tests/support/databases.ts';
import { seed } from './seed.ts';

const script = fileURLToPath(new URL('./server.ts', import.meta.url));

function start(env: Record<string, string | undefined>) {
  const server = spawn(process.execPath, ['--import', 'tsx', script], {
    env: { ...process.env, PORT: '0', DATABASE_URL: '', POOL_SIZE: '', ...env },
  });
  onTestFinished(() => void server.kill());
  return server;
}

/** Starts a server, and reads its address and its sample request from what it prints. */
function listen(env: Record<string, string | undefined>): Promise<{ url: string; body: string }> {
  const server = start(env);
  return new Promise((resolve, reject) => {
    let printed = '';
    server.stdout.on('data', (chunk) => {
      printed += chunk;
      const [, url, body] = /curl (\S+).*-d '(.*)'/s.exec(printed) ?? [];
      if (url && body) resolve({ url, body });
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

    it('says in one line that it cannot connect', async () => {
      const errors = await failure({ DATABASE_URL: `${db.url}_missing` });
      expect(errors).toMatch(/^Cannot connect to the database at DATABASE_URL: .*\n$/);
    });
  },
);
