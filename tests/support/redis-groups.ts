import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Redis } from 'ioredis';
import { expect, vi } from 'vitest';
import { freePort } from './free-port.ts';

const host = '127.0.0.1';

/** `cluster-port` came with version 7. */
export const hasRedisGroups =
  Number(/v=(\d+)/.exec(String(spawnSync('redis-server', ['--version']).stdout))?.[1]) >= 7;

export const soon = (check: () => unknown, interval = 5) =>
  vi.waitFor(check, { timeout: 45_000, interval });

/** Starts servers on free ports of the loopback address, and stops them all. */
export function redisGroups() {
  const stops: (() => Promise<void>)[] = [];

  async function server(config: string[] = [], flags: string[] = [], tries = 3) {
    const [port, bus] = await Promise.all([freePort(), freePort()]);
    const dir = mkdtempSync(join(tmpdir(), 'bilevel-redis-'));
    const own = flags.includes('--sentinel')
      ? []
      : ['save ""', `cluster-port ${bus}`, 'repl-diskless-sync-delay 0'];
    const lines = [`bind ${host}`, `port ${port}`, ...own, ...config];
    writeFileSync(join(dir, 'redis.conf'), lines.join('\n'));
    const child = spawn('redis-server', ['redis.conf', ...flags], { cwd: dir });
    const exited = once(child, 'exit');
    const admin = new Redis({ host, port, lazyConnect: true }).on('error', () => {});
    async function stop() {
      admin.disconnect();
      child.kill('SIGKILL');
      await exited;
      rmSync(dir, { recursive: true, force: true });
    }
    stops.push(stop);
    const log: string[] = [];
    const listens = new Promise((resolve) =>
      createInterface(child.stdout).on('line', (line) => {
        log.push(line);
        if (/Ready to accept|Sentinel ID/.test(line)) resolve(true);
      }),
    );
    const freeze = () => child.kill('SIGSTOP');
    if ((await Promise.race([listens, exited])) === true)
      return { host, port, bus, admin, stop, freeze };
    // Something else may have taken a port in the meantime.
    if (tries > 1) return server(config, flags, tries - 1);
    throw new Error(`redis-server did not start:\n${log.join('\n')}`);
  }

  const isInStep = (replica) =>
    soon(async () => expect(await replica.admin.info('replication')).toContain('link_status:up'));

  /** Masters that share the slots evenly, and a replica for each of the first few. */
  async function cluster(size: number, replicated = 0) {
    // Nodes ping each other at half the timeout. No test waits for a failover by vote.
    const config = ['cluster-enabled yes', 'cluster-node-timeout 60000'];
    const nodes = await Promise.all(
      Array.from({ length: size + replicated }, () => server(config)),
    );
    const [masters, replicas] = [nodes.slice(0, size), nodes.slice(size)];
    const start = (at: number) => Math.floor((16384 * at) / size);
    for (const [at, { admin }] of masters.entries()) {
      await admin.call('cluster', 'addslotsrange', start(at), start(at + 1) - 1);
      await admin.call('cluster', 'set-config-epoch', at + 1);
    }
    for (const [at, { admin }] of nodes.entries()) {
      for (const { port, bus } of nodes.slice(0, at))
        await admin.call('cluster', 'meet', host, port, bus);
    }
    for (const [at, replica] of replicas.entries()) {
      const id = await masters[at].admin.cluster('MYID');
      await soon(() => replica.admin.cluster('REPLICATE', id));
    }
    for (const [at, replica] of replicas.entries()) {
      await isInStep(replica);
      // A replica is listed once it has been heard to have taken something.
      await soon(() => masters[at].admin.flushall());
    }
    const agree = async () => {
      // A greeting says what its sender serves or replicates. Gossip would take seconds.
      for (const own of nodes) {
        const others = nodes.filter((node) => node !== own);
        await Promise.all(
          others.map(({ port, bus }) => own.admin.cluster('MEET', host, port, bus)),
        );
      }
      for (const { admin } of nodes) {
        const ranges = await admin.cluster('SLOTS');
        expect(ranges).toHaveLength(size);
        expect(ranges.filter((range) => range.length === 4)).toHaveLength(replicated);
      }
    };
    await soon(agree, 100);
    for (const { admin } of nodes)
      await soon(async () => expect(await admin.cluster('INFO')).toContain('cluster_state:ok'), 20);
    return { masters, replicas };
  }

  /** A master, its replica, and three sentinels that know it as `main`. */
  async function sentinels() {
    const master = await server();
    const replica = await server([`replicaof ${host} ${master.port}`]);
    await isInStep(replica);
    const config = [`sentinel monitor main ${host} ${master.port} 2`];
    const watchers = await Promise.all([0, 1, 2].map(() => server(config, ['--sentinel'])));
    const periods = ['info', 'ping', 'publish'].flatMap((name) => [`${name}-period`, 100]);
    for (const { admin } of watchers) await admin.call('sentinel', 'debug', ...periods);
    await soon(async () => {
      for (const { admin } of watchers)
        expect((await admin.call('sentinel', 'replicas', 'main')).flat()).toContain('ok');
    });
    return { master, replica, watchers };
  }

  return { server, cluster, sentinels, stop: () => Promise.all(stops.map((stop) => stop())) };
}

/** Has a replica take nothing more from its master, as if it lagged. */
export async function holdBack(replica, master) {
  await replica.admin.config('SET', 'masterauth', 'wrong');
  await master.admin.client('KILL', 'TYPE', 'replica');
}

export async function catchUp(replica) {
  await replica.admin.config('SET', 'masterauth', '');
  await soon(async () =>
    expect(await replica.admin.info('replication')).toContain('link_status:up'),
  );
}
