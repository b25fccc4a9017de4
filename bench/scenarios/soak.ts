// Memory over a long run in which every other query is new.
import { setTimeout as sleep } from 'node:timers/promises';
import { bodiesOf } from '../harness/answers.ts';
import { type Database, openDatabase, query } from '../harness/database.ts';
import { applyLoad, requireWrk } from '../harness/load.ts';
import { backendMemory, peakMemory, residentMemory } from '../harness/memory.ts';
import type { Scenario } from '../harness/options.ts';
import { atMost, conditions, figure, progress, table } from '../harness/report.ts';
import { bilevel, type Server, start } from '../harness/servers.ts';
import { workloads } from '../workloads.ts';
import { distinctBodies } from './documents.ts';

interface Peaks {
  server: number;
  backends: number;
}

const STAGES = 20;
const STAGE_SECONDS = 120;
const LIMIT_MB = 300;
/** Flat: the last quarter of the run peaks at most this far above the second, when caches are full. */
const FLAT = 1.1;

/** Samples while `work` runs: collections and replaced connections make single readings swing. */
async function peaksDuring(work: Promise<unknown>, server: Server, url: string): Promise<Peaks> {
  const peaks = { server: 0, backends: 0 };
  const ended = Promise.allSettled([work]);
  do {
    const backends = await query<{ pid: number }>(
      url,
      `select pid from pg_stat_activity where application_name = 'soak_${process.pid}'`,
    );
    const readings = backends.map(({ pid }) => backendMemory(pid)).filter(Number.isFinite);
    const total = readings.reduce((sum, reading) => sum + reading, 0);
    peaks.backends = Math.max(peaks.backends, total);
    peaks.server = Math.max(peaks.server, residentMemory(server.pid));
  } while (!(await Promise.race([ended, sleep(250, false)])));
  // No reading at all means that PostgreSQL runs on another machine or in a container.
  return { ...peaks, backends: peaks.backends || Number.NaN };
}

/** The read workloads but wide, whose size would make this a test of throughput. */
async function knownBodies(database: Database): Promise<string[][]> {
  const light = workloads.filter(({ name, writes }) => !writes && name !== 'wide');
  return Promise.all(light.map((workload) => bodiesOf(workload, database)));
}

function printVerdicts(stages: readonly Peaks[], peak: number): void {
  const quarter = (index: number, of: keyof Peaks): number =>
    Math.max(...stages.slice((index * STAGES) / 4, ((index + 1) * STAGES) / 4).map((s) => s[of]));
  const growth = (title: string, of: keyof Peaks): string[] => {
    const ratio = quarter(3, of) / quarter(1, of);
    const name = `${title}, last quarter ÷ second quarter`;
    return [name, figure(ratio, 2), `at most ${FLAT}: ${atMost(ratio, FLAT)}`];
  };
  table(
    'Memory against its targets',
    ['What', 'Figure', 'Target'],
    [
      growth('The server', 'server'),
      growth('Its PostgreSQL backends', 'backends'),
      ["The server's peak, MB", figure(peak), `under ${LIMIT_MB}: ${atMost(peak, LIMIT_MB)}`],
    ],
  );
}

export const soak: Scenario = {
  flags: ['postgres', 'chinook', 'requests'],
  async run(options) {
    requireWrk();
    const pairs = Math.ceil((options.requests ?? 200_000) / STAGES / 2);
    const count = pairs * 2;
    const database = await openDatabase(options);
    const named = new URL(database.url);
    named.searchParams.set('application_name', `soak_${process.pid}`);
    const server = await start(bilevel, named.href);
    const known = await knownBodies(database);
    const next = distinctBodies();

    const stages: Peaks[] = [];
    const rows: string[][] = [];
    for (let stage = 1; stage <= STAGES; stage += 1) {
      const bodies = next(pairs).flatMap((body, at) => {
        const kind = known[at % known.length] as string[];
        return [body, kind[at % kind.length] as string];
      });
      const work = applyLoad(server, { bodies, count, connections: 16, seconds: STAGE_SECONDS });
      const [run, peaks] = await Promise.all([work, peaksDuring(work, server, database.url)]);
      if (run.requests < count) {
        throw new Error(`Only ${run.requests} of ${count} requests ran in ${STAGE_SECONDS} s.`);
      }
      stages.push(peaks);
      const sent = figure(stage * count);
      rows.push([sent, figure(run.rate), figure(peaks.server), figure(peaks.backends)]);
      progress(`${sent} requests, ${figure(peaks.server)} MB`);
    }
    conditions(database.description, '16 connections');
    table(
      'Peak resident memory, with every other query a new one',
      ['Requests so far', 'Requests a second', 'Server, MB', 'Backends without shared buffers, MB'],
      rows,
    );
    printVerdicts(stages, peakMemory(server.pid));
  },
};
