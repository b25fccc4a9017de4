import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { afterAll, beforeAll } from 'vitest';
import { freePort } from './free-port.ts';

export const hasRedis = spawnSync('redis-server', ['--version']).status === 0;
if (!hasRedis) console.warn('Skipping the tests of Redis: redis-server is not on the PATH.');

/** A Redis server for the tests of one block, with a client from each package. */
export function redisServer() {
  const host = '127.0.0.1';
  let port: number;
  let server: ChildProcess;
  const own = {
    io: undefined as unknown as Redis,
    node: undefined as unknown as ReturnType<typeof createClient>,
    signal: (name: NodeJS.Signals) => server.kill(name),
    start() {
      const args = ['--bind', host, '--port', `${port}`, '--save', '', '--dir', tmpdir()];
      server = spawn('redis-server', args, { stdio: 'ignore' });
    },
    async stop() {
      if (server.kill('SIGKILL')) await once(server, 'exit');
    },
  };
  beforeAll(async () => {
    port = await freePort();
    own.start();
    own.io = new Redis({ host, port, retryStrategy: () => 50, maxRetriesPerRequest: null });
    own.node = createClient({ socket: { host, port, reconnectStrategy: () => 50 } });
    for (const client of [own.io, own.node]) client.on('error', () => {});
    await Promise.all([own.node.connect(), own.io.ping()]);
  });
  afterAll(async () => {
    own.io.disconnect();
    own.node.destroy();
    await own.stop();
  });
  return own;
}
