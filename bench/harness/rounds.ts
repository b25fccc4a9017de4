import { applyLoad, FailedRun, type Load, type Run } from './load.ts';
import { note } from './report.ts';
import type { Server } from './servers.ts';

export interface Figures<Each extends Run = Run> {
  readonly rate: number;
  readonly p99: number;
  /** The gap between the fastest round and the slowest, as a share of the median. */
  readonly spread: number;
  /** The rate in each round. */
  readonly rates: readonly number[];
  readonly runs: readonly Each[];
}

const ATTEMPTS = 3;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

/** The median of the two's ratio in each round, which a slow spell of the machine moves little. */
export function pairedRatio(ours: Figures, theirs: Figures): number {
  return median(ours.rates.map((rate, round) => rate / (theirs.rates[round] as number)));
}

async function withoutErrors<Each>(run: () => Promise<Each>): Promise<Each> {
  for (let attempt = 1; ; attempt += 1) {
    try {
      return await run();
    } catch (error) {
      if (!(error instanceof FailedRun) || attempt === ATTEMPTS) throw error;
      note(`A run was discarded and repeated: ${error.message}.`);
    }
  }
}

/** Runs each case once a round, starting with another each time, and gives the medians of each. */
export async function interleave<Each extends Run>(
  cases: readonly (() => Promise<Each>)[],
  rounds: number,
): Promise<Figures<Each>[]> {
  const entries = cases.map((run) => ({ run, runs: [] as Each[] }));
  for (let round = 0; round < rounds; round += 1) {
    const first = round % entries.length;
    for (const { run, runs } of [...entries.slice(first), ...entries.slice(0, first)]) {
      runs.push(await withoutErrors(run));
    }
  }
  return entries.map(({ runs }) => {
    const rates = runs.map((run) => run.rate);
    const rate = median(rates);
    const spread = (Math.max(...rates) - Math.min(...rates)) / rate;
    return { rate, spread, rates, runs, p99: median(runs.map((run) => run.p99)) };
  });
}

/** A pool closes idle connections, so a moment's load opens them again ahead of a timed run. */
export async function reopenPool(server: Server, load: Load): Promise<void> {
  await applyLoad(server, { ...load, seconds: 0.08, connections: Math.min(load.connections, 4) });
}

export async function timed(server: Server, load: Load): Promise<Run> {
  await reopenPool(server, load);
  return applyLoad(server, load);
}
