// The wide workload as it is, and with ten times the rows in its response.
import { GCProfiler, getHeapStatistics } from 'node:v8';
import { createService } from 'bilevel';
import pg from 'pg';
import { high } from '../../examples/music-store/graph.ts';
import { ask } from '../harness/answers.ts';
import { generated } from '../harness/database.ts';
import { applyLoad, requireWrk } from '../harness/load.ts';
import { peakMemory } from '../harness/memory.ts';
import type { Scenario } from '../harness/options.ts';
import { atMost, conditions, figure, medians, progress, table } from '../harness/report.ts';
import { interleave, median, timed } from '../harness/rounds.ts';
import { bilevel, POOL_SIZE, start } from '../harness/servers.ts';
import { queries } from '../workloads.ts';

const TARGET = 12;

/** MB of heap that one request allocates, kept or not. Unlike resident memory, it has no floor. */
async function allocation(url: string, query: string): Promise<number> {
  const pool = new pg.Pool({ connectionString: url, max: POOL_SIZE });
  const service = createService(high, { database: pool });
  const samples: number[] = [];
  try {
    for (let run = 0; run < 21; run += 1) {
      const profiler = new GCProfiler();
      const before = getHeapStatistics().used_heap_size;
      profiler.start();
      const { body } = await service.executeJson({ query });
      let bytes = getHeapStatistics().used_heap_size - before;
      for (const { beforeGC, afterGC } of profiler.stop().statistics) {
        bytes += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
      }
      const { errors } = JSON.parse(body);
      if (errors) throw new Error(`The query failed: ${errors[0].message}`);
      samples.push(bytes / 1e6);
    }
  } finally {
    await pool.end();
  }
  return median(samples);
}

export const rows: Scenario = {
  flags: ['postgres', 'rounds', 'seconds'],
  async run({ postgres, rounds, seconds = 3 }) {
    requireWrk();
    const database = await generated(postgres, 10);
    progress('Measuring');
    const sizes = [];
    // A process for each size, so that each has its own peak.
    for (const limit of [347, 3470]) {
      const query = queries.wide.replace('347', String(limit));
      const body = JSON.stringify({ query });
      const server = await start(bilevel, database.url);
      const { albums } = await ask<{ albums: { tracks: unknown[] }[] }>(server, body);
      const count = albums.reduce((sum, album) => sum + 1 + album.tracks.length, 0);
      const load = { bodies: [body], connections: 1, seconds };
      await applyLoad(server, load);
      sizes.push({ server, load, count, allocated: await allocation(database.url, query) });
    }
    const runs = sizes.map((size) => () => timed(size.server, size.load));
    const times = (await interleave(runs, rounds)).map(({ rate }) => 1000 / rate);

    const row = (title: string, values: number[], digits: number, judged = true): string[] => {
      const ratio = (values[1] as number) / (values[0] as number);
      const verdict = judged ? `at most ${TARGET}: ${atMost(ratio, TARGET)}` : '';
      return [title, ...values.map((value) => figure(value, digits)), figure(ratio, 2), verdict];
    };
    const counts = sizes.map(({ count }) => count);
    const allocated = sizes.map(({ allocated }) => allocated);
    const peaks = sizes.map(({ server }) => peakMemory(server.pid));
    conditions(database.description, '1 connection', medians(rounds, `${seconds} s`));
    table(
      'Ten times the rows in a response',
      ['What', 'Small', 'Large', 'Large ÷ small', 'Target'],
      [
        row('Albums and tracks', counts, 0, false),
        row('Time for a request, ms', times, 1),
        row('Heap allocated for a request, MB', allocated, 1),
        row("The server's peak resident memory, MB", peaks, 0),
      ],
    );
  },
};
