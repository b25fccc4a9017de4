import { execFile, spawnSync } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { onExit } from './cleanup.ts';
import type { Server } from './servers.ts';

export interface Load {
  readonly bodies: readonly string[];
  readonly connections: number;
  /** No request is sent after this long, or after `count` of them. */
  readonly seconds: number;
  readonly count?: number;
}

export interface Run {
  readonly requests: number;
  /** Requests a second. */
  readonly rate: number;
  /** In milliseconds. */
  readonly p99: number;
  /** The CPU time that `wrk` took, for a run over HTTP. */
  readonly clientSeconds?: number;
}

/** A run in which some request failed or went unanswered. */
export class FailedRun extends Error {}

const PATIENCE_SECONDS = 20;
const script = fileURLToPath(new URL('./load.lua', import.meta.url));
const stopping = new AbortController();
let folder: string | undefined;

export function requireWrk(): void {
  if (spawnSync('wrk', ['--version']).error) {
    throw new Error(
      'The benchmark needs wrk, which is not on the PATH. ' +
        'Install it with "apt-get install wrk" or "brew install wrk".',
    );
  }
}

export async function applyLoad(server: Pick<Server, 'name' | 'url'>, load: Load): Promise<Run> {
  const { bodies, connections, seconds, count = Number.MAX_SAFE_INTEGER } = load;
  if (!folder) {
    const made = await mkdtemp(join(tmpdir(), 'bilevel-bench-'));
    onExit(() => rm(made, { recursive: true }));
    onExit(() => stopping.abort());
    folder = made;
  }
  const file = join(folder, 'bodies');
  await writeFile(file, bodies.join('\n'));
  const flags = [
    ...['-t1', `-c${connections}`, `-d${Math.ceil(seconds) + PATIENCE_SECONDS}s`],
    ...['--timeout', `${PATIENCE_SECONDS}s`, '-s', script, server.url],
    ...['--', file, String(seconds), String(count)],
  ];
  const { stdout, stderr } = await promisify(execFile)('wrk', flags, { signal: stopping.signal });
  const result = JSON.parse(stdout.slice(stdout.lastIndexOf('{')));
  if (result.errors > 0) {
    const example = stderr || /Socket errors.*/.exec(stdout)?.[0];
    throw new FailedRun(`${server.name} failed ${result.errors} times: ${example}`);
  }
  if (result.seconds === 0) throw new FailedRun(`${server.name} left requests unanswered`);
  const { requests, p99, clientSeconds } = result;
  return { requests, rate: requests / result.seconds, p99, clientSeconds };
}
