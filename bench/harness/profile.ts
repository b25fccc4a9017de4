// V8's CPU profiles of Bilevel under load.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { applyLoad, type Load } from './load.ts';
import { figure, table } from './report.ts';
import { bilevel, root, start } from './servers.ts';

export interface Profiled {
  /** Warms the server up, profiles it under the load, and prints where its time went. */
  profile(name: string, load: Load): Promise<void>;
  stop(): Promise<void>;
}

const SHOWN = 12;
const PATIENCE_MS = 30_000;

function placeOf({ callFrame }: Profiler.ProfileNode): string {
  const file = callFrame.url.replace(root.href, '').replace(/^.*node_modules\//, '');
  const name = `\`${callFrame.functionName || '(anonymous)'}\``;
  return file ? `${name}, ${file}:${callFrame.lineNumber + 1}` : name;
}

/** Each function's own share of the samples in which the process was busy, the largest first. */
function sharesOf({ nodes }: Profiler.Profile): [place: string, share: number][] {
  const busy = nodes.filter(({ callFrame }) => callFrame.functionName !== '(idle)');
  const hits = (some: Profiler.ProfileNode[]): number =>
    some.reduce((sum, { hitCount = 0 }) => sum + hitCount, 0);
  const total = hits(busy);
  return [...Map.groupBy(busy, placeOf)]
    .map(([place, own]): [string, number] => [place, hits(own) / total])
    .sort((a, b) => b[1] - a[1]);
}

/** Starts Bilevel in a process that writes its profiles to `folder`. */
export async function startProfiled(folder: string, databaseUrl: string): Promise<Profiled> {
  mkdirSync(folder, { recursive: true });
  const latest = resolve(folder, 'latest.cpuprofile');
  const profiler = new URL('./profiler.ts', import.meta.url);
  profiler.searchParams.set('file', latest);
  const command = ['--import', profiler.href, ...bilevel.command];
  const server = await start({ ...bilevel, command }, databaseUrl);
  return {
    stop: server.stop,
    async profile(name, load) {
      rmSync(latest, { force: true });
      await applyLoad(server, load);
      process.kill(server.pid, 'SIGUSR2');
      await applyLoad(server, load);
      process.kill(server.pid, 'SIGUSR2');
      for (let waited = 0; !existsSync(latest); waited += 20) {
        if (waited > PATIENCE_MS) throw new Error(`The server wrote no profile of ${name}.`);
        await sleep(20);
      }
      const file = join(folder, `${name}.cpuprofile`);
      renameSync(latest, file);
      const shares = sharesOf(JSON.parse(readFileSync(file, 'utf8'))).slice(0, SHOWN);
      table(
        `Where Bilevel's time goes on ${name}, from ${file}`,
        ['Function', 'Own share of the busy time'],
        shares.map(([place, share]) => [place, `${figure(share * 100, 1)}%`]),
      );
    },
  };
}
