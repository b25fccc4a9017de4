// Servers that a test owns: each lives in a temporary folder, on a free loopback port.
import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { describe, it, vi } from 'vitest';
import { freePort } from './free-port.ts';

const DEBIAN = '/usr/lib/postgresql';
const versions = existsSync(DEBIAN)
  ? readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a))
  : [];
const folders = [
  ...versions.map((version) => join(DEBIAN, version, 'bin')),
  ...(process.env.PATH ?? '').split(delimiter),
  '/usr/sbin',
];
const pathOf = (name: string) =>
  folders.map((folder) => join(folder, name)).find(existsSync) as string;

/** Runs a block that starts servers, if TEST_DATABASE_URL is set and the programs are installed. */
export function describeWithPrograms(name: string, programs: string[], block: () => void): void {
  const missing = programs.filter((program) => !pathOf(program));
  if (!process.env.TEST_DATABASE_URL) missing.push('TEST_DATABASE_URL');
  if (missing.length === 0) describe(name, block);
  else it(name, ({ skip }) => skip(`It needs ${missing.join(' and ')}.`));
}

/** Neither PostgreSQL nor PgBouncer will run as root. */
function owner(): { uid?: number; gid?: number } {
  if (process.getuid?.() !== 0) return {};
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

export class Server {
  readonly #owner = owner();
  readonly folder = mkdtempSync(join(tmpdir(), 'bilevel-server-'));
  readonly data = join(this.folder, 'data');
  readonly port: number;
  readonly url: string;
  command: string[] = ['postgres', '-D', this.data];
  #process: ChildProcess | undefined;

  constructor(port: number) {
    this.port = port;
    this.url = `postgres://owner@127.0.0.1:${port}/postgres`;
    const { uid, gid } = this.#owner;
    if (uid !== undefined) chownSync(this.folder, uid, gid as number);
  }

  async run(program: string, ...args: string[]): Promise<void> {
    await promisify(execFile)(pathOf(program), args, { ...this.#owner, cwd: this.folder });
  }

  async start(): Promise<this> {
    const [program, ...args] = this.command;
    this.#process = spawn(pathOf(program as string), args, {
      ...this.#owner,
      cwd: this.folder,
      stdio: 'ignore',
    });
    await vi.waitFor(() => this.rows('select'), { timeout: 60_000, interval: 25 });
    return this;
  }

  /** To PostgreSQL, SIGINT is a fast shutdown, and SIGQUIT as good as a crash. */
  async stop(signal: NodeJS.Signals = 'SIGINT'): Promise<void> {
    const running = this.#process;
    if (!running || running.exitCode !== null || running.signalCode !== null) return;
    running.kill(signal);
    await once(running, 'exit');
  }

  async remove(): Promise<void> {
    await this.stop(this.command[0] === 'postgres' ? 'SIGQUIT' : 'SIGKILL');
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Runs SQL on a connection of its own. */
  async rows(sql: string): Promise<Record<string, unknown>[]> {
    const client = new pg.Client(this.url).on('error', () => {});
    await client.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  }
}

function listen(server: Server): void {
  const settings = `port = ${server.port}\nunix_socket_directories = '${server.folder}'\n`;
  appendFileSync(join(server.data, 'postgresql.conf'), settings);
}

/** A new cluster. Its user `owner` needs no password, and any other does. */
export async function startCluster({ tls = false } = {}): Promise<Server> {
  const server = new Server(await freePort());
  const { data } = server;
  await server.run('initdb', '-D', data, '-U', 'owner', '-E', 'UTF8', '--no-locale', '--no-sync');
  const rules = [
    'local all owner trust',
    'host all,replication owner 127.0.0.1/32 trust',
    'host all all 127.0.0.1/32 scram-sha-256',
  ];
  writeFileSync(join(data, 'pg_hba.conf'), `${rules.join('\n')}\n`);
  const settings = `listen_addresses = '127.0.0.1'\nfsync = off\nshared_buffers = 16MB\nssl = ${tls}\n`;
  appendFileSync(join(data, 'postgresql.conf'), settings);
  if (tls) {
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test';
    await server.run(
      'openssl',
      ...request.split(' '),
      '-keyout',
      'data/server.key',
      '-out',
      'data/server.crt',
    );
  }
  listen(server);
  return server.start();
}

/** A streaming replica of a cluster. */
export async function startReplica(primary: Server): Promise<Server> {
  const server = new Server(await freePort());
  await server.run(
    'pg_basebackup',
    '-d',
    primary.url,
    '-D',
    server.data,
    '-R',
    '-c',
    'fast',
    '--no-sync',
  );
  listen(server);
  return server.start();
}

/** PgBouncer in transaction mode, which takes its server connections in turn. */
export async function startPgBouncer(target: Server, connections: number): Promise<Server> {
  const server = new Server(await freePort());
  const file = join(server.folder, 'pgbouncer.ini');
  const lines = [
    '[databases]',
    `postgres = host=127.0.0.1 port=${target.port} user=owner`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${server.port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
    `default_pool_size = ${connections}`,
    'server_round_robin = 1',
  ];
  writeFileSync(file, `${lines.join('\n')}\n`);
  server.command = ['pgbouncer', file];
  return server.start();
}
