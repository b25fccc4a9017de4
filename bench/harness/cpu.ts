// Splits the CPU time of a run among the processes that take part, by Linux's scheduler statistics.
import { readdirSync, readFileSync } from 'node:fs';
import type { Run } from './load.ts';

/** Microseconds of CPU time a request, or NaN where that cannot be read. */
export interface CpuSplit {
  readonly server: number;
  readonly database: number;
  readonly client: number;
  readonly relay: number;
}

export interface SplitRun extends Run {
  readonly cpu: CpuSplit;
}

export interface Processes {
  readonly server: number;
  readonly databaseUrl: string;
  readonly relay: number | undefined;
}

/** Nanoseconds on a CPU so far, by thread. */
type Reading = ReadonlyMap<string, number>;

// A process may end at any moment, and other systems have no /proc.
function read(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

function numbersIn(folder: string): number[] {
  try {
    return readdirSync(folder).map(Number).filter(Number.isInteger);
  } catch {
    return [];
  }
}

/** A backend's title holds the name of its database. */
function backendsOf(databaseUrl: string): number[] {
  const name = decodeURIComponent(new URL(databaseUrl).pathname.slice(1));
  return numbersIn('/proc').filter((pid) => {
    const title = read(`/proc/${pid}/cmdline`);
    return title.startsWith('postgres: ') && title.includes(` ${name} `);
  });
}

function reading(pids: readonly number[]): Reading {
  const times = new Map<string, number>();
  for (const pid of pids) {
    for (const thread of numbersIn(`/proc/${pid}/task`)) {
      const path = `/proc/${pid}/task/${thread}/schedstat`;
      const text = read(path);
      if (text) times.set(path, Number.parseInt(text, 10));
    }
  }
  return times;
}

/** Starts to watch some processes, and gives a function for the microseconds that they have used. */
export function watch(pids: () => readonly number[]): () => number {
  const before = reading(pids());
  return () => {
    const after = [...reading(pids())];
    if (after.length === 0) return Number.NaN;
    return after.reduce((sum, [thread, time]) => sum + time - (before.get(thread) ?? 0), 0) / 1000;
  };
}

export async function withCpuSplit(
  processes: Processes,
  work: () => Promise<Run>,
): Promise<SplitRun> {
  const database = watch(() => backendsOf(processes.databaseUrl));
  const server = watch(() => [processes.server]);
  const relay = watch(() => (processes.relay ? [processes.relay] : []));
  const run = await work();
  const cpu = {
    server: server() / run.requests,
    relay: relay() / run.requests,
    database: database() / run.requests,
    client: ((run.clientSeconds ?? Number.NaN) * 1e6) / run.requests,
  };
  return { ...run, cpu };
}
