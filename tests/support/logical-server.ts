// A PostgreSQL with `wal_level = logical`, in a temporary folder and on a free loopback port.
// It imports nothing of vitest, so that a benchmark can use it too.
import { execFile, execFileSync, spawn, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
} from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort } from './free-port.ts';

export interface LogicalServer {
  /** The address of its `postgres` database, for the superuser `owner`. No role needs a password. */
  readonly url: string;
  /** Makes an empty database, and gives its address. */
  createDatabase(options?: { readonly encoding?: string }): Promise<string>;
  /** Runs SQL on a connection of its own, to the `postgres` database. */
  rows(sql: string): Promise<Record<string, unknown>[]>;
  /** Rejects if the server has not stopped within 20 seconds. */
  restart(mode?: 'fast' | 'immediate'): Promise<void>;
  /** Stops it, and removes its folder. The end of this process does so too. */
  stop(): Promise<void>;
}

const DEBIAN = '/usr/lib/postgresql';

/** The folder of PostgreSQL's programs, if they are installed. */
export function postgresPrograms(): string | undefined {
  if (process.env.TEST_POSTGRES_BIN) return process.env.TEST_POSTGRES_BIN;
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN) : [];
  return [
    spawnSync('pg_config', ['--bindir'], { encoding: 'utf8' }).stdout?.trim(),
    ...(process.env.PATH ?? '').split(delimiter),
    ...versions.sort((a, b) => Number(b) - Number(a)).map((own) => join(DEBIAN, own, 'bin')),
  ].find(
    (own) => own && ['initdb', 'pg_ctl', 'postgres'].every((name) => existsSync(join(own, name))),
  );
}

/** PostgreSQL will not run as root. */
function owner(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** Waits for its input to close, which happens even if this process is killed. */
const CLEAN_UP = 'read -r _; "$1" stop -D "$2/data" -m immediate; rm -rf "$2"';

/** `settings` are lines of postgresql.conf, which override its own. */
export async function startLogicalServer(
  settings: Readonly<Record<string, string | number>> = {},
): Promise<LogicalServer> {
  const programs = postgresPrograms();
  if (!programs) throw new Error("PostgreSQL's programs were not found. Set TEST_POSTGRES_BIN.");
  const user = owner();
  const folder = mkdtempSync(join(tmpdir(), 'bilevel-logical-'));
  if (user) chownSync(folder, user.uid, user.gid);
  const asOwner = { ...user, cwd: folder };
  const cleaner = spawn('sh', ['-c', CLEAN_UP, 'sh', join(programs, 'pg_ctl'), folder], {
    ...asOwner,
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const cleaned = once(cleaner, 'exit');
  cleaner.unref();
  (cleaner.stdin as Socket).unref();

  const run = (program: string, args: string) =>
    promisify(execFile)(join(programs, program), args.split(' '), asOwner);
  const control = (args: string) =>
    run('pg_ctl', `${args} -D data -l log -t 20`).catch((cause) => {
      const log = join(folder, 'log');
      const end = existsSync(log) ? readFileSync(log, 'utf8').slice(-2000) : '';
      throw new Error(`pg_ctl ${args} failed.\n${end}`, { cause });
    });

  const port = await freePort();
  const url = `postgres://owner@127.0.0.1:${port}/postgres`;
  const server: LogicalServer = {
    url,
    async createDatabase({ encoding = 'UTF8' } = {}) {
      const name = `bilevel_test_${randomUUID().replaceAll('-', '')}`;
      await server.rows(`create database ${name} template template0 encoding '${encoding}'`);
      return new URL(`/${name}`, url).href;
    },
    async rows(sql) {
      const client = new pg.Client(url).on('error', () => {});
      await client.connect();
      return (await client.query(sql).finally(() => client.end())).rows;
    },
    restart: async (mode = 'fast') => void (await control(`restart -m ${mode}`)),
    async stop() {
      cleaner.ref();
      cleaner.stdin.end();
      await cleaned;
    },
  };

  try {
    await run('initdb', '-D data -U owner -A trust -E UTF8 --no-locale --no-sync');
    const lines = Object.entries({
      port,
      listen_addresses: '127.0.0.1',
      unix_socket_directories: '',
      wal_level: 'logical',
      fsync: 'off',
      ...settings,
    }).map(([name, value]) => `${name} = '${value}'\n`);
    appendFileSync(join(folder, 'data', 'postgresql.conf'), lines.join(''));
    await control('start');
  } catch (error) {
    await server.stop();
    throw error;
  }
  return server;
}
