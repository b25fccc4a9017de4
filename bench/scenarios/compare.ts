// Servers side by side: on the workloads, on their siblings, or with the database further away.
import { bodiesOf, checkEqual } from '../harness/answers.ts';
import { type SplitRun, withCpuSplit } from '../harness/cpu.ts';
import { type Database, openDatabase } from '../harness/database.ts';
import { addDelay, type Delay } from '../harness/delay.ts';
import { applyLoad, requireWrk } from '../harness/load.ts';
import { peakMemory } from '../harness/memory.ts';
import { type Options, pick, type Scenario } from '../harness/options.ts';
import { startProfiled } from '../harness/profile.ts';
import { conditions, figure, medians, note, progress, table } from '../harness/report.ts';
import { interleave, reopenPool } from '../harness/rounds.ts';
import {
  bilevel,
  bilevelOnBun,
  byHand,
  type Contender,
  graphqlJit,
  graphqlJs,
  mercurius,
  otherCheckout,
  POOL_SIZE,
  postgraphile,
  pothos,
  type Server,
  startAll,
  v8Flags,
} from '../harness/servers.ts';
import { siblings, type Workload, workloads } from '../workloads.ts';
import { addCounts } from './compare-counts.ts';
import { printResults, type Result } from './compare-tables.ts';

interface Case {
  readonly workload: Workload;
  readonly bodies: readonly string[];
}

/** The servers that are measured at a number of connections. */
interface Heat {
  readonly connections: number;
  readonly contenders: readonly Contender[];
}

/** What sets one of these scenarios apart. */
interface Setup {
  readonly contenders: readonly Contender[];
  readonly usual: readonly Workload[];
  /** The workloads that `--workloads` may name. */
  readonly possible: readonly Workload[];
  readonly seconds: number;
  /** Added to each round trip between a server and the database. */
  readonly delayMs?: number;
}

function heatsOf(options: Options, contenders: readonly Contender[], delayed: boolean): Heat[] {
  if (options.connections) {
    return [...new Set(options.connections)].map((connections) => ({ connections, contenders }));
  }
  // One connection has a target only against the hand-written server, and the others take minutes.
  const pair = contenders.filter((each) => each === bilevel || each === byHand);
  const alone = pair.length === 2 && !delayed ? [{ connections: 1, contenders: pair }] : [];
  return [{ connections: 16, contenders }, ...alone];
}

async function casesOf(chosen: readonly Workload[], database: Database): Promise<Case[]> {
  const cases: Case[] = [];
  for (const workload of chosen) {
    if (workload.writes && !database.writable) {
      note(`The ${workload.name} workload is skipped: it writes, and no copy could be made.`);
    } else {
      cases.push({ workload, bodies: await bodiesOf(workload, database) });
    }
  }
  return cases;
}

async function measure(
  servers: readonly Server[],
  cases: readonly Case[],
  heats: readonly Heat[],
  { rounds, seconds }: { rounds: number; seconds: number },
  database: Database,
  delay: Delay | undefined,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const { workload, bodies } of cases) {
    progress(`Measuring ${workload.name}`);
    for (const server of servers) {
      // The first workload also warms what they all share: HTTP, the driver and the executor.
      const warmUp = seconds * (results.length === 0 ? 4 : 2);
      await applyLoad(server, { bodies, connections: 16, seconds: warmUp });
    }
    for (const { connections, contenders } of heats) {
      const load = { bodies, connections, seconds };
      const running = servers.filter(({ name }) => contenders.some((each) => each.name === name));
      const runs = running.map((server) => async (): Promise<SplitRun> => {
        await reopenPool(server, load);
        const processes = { server: server.pid, databaseUrl: database.url, relay: delay?.pid };
        return withCpuSplit(processes, () => applyLoad(server, load));
      });
      for (const [at, figures] of (await interleave(runs, rounds)).entries()) {
        const contender = contenders[at] as Contender;
        results.push({ ...figures, workload, bodies, connections, contender });
      }
    }
  }
  return results;
}

/** A profiler slows a server down, so it runs in another process, after the timing. */
async function writeProfiles(
  folder: string,
  cases: readonly Case[],
  load: { connections: number; seconds: number },
  databaseUrl: string,
): Promise<void> {
  progress('Profiling');
  const server = await startProfiled(folder, databaseUrl);
  for (const { workload, bodies } of cases)
    await server.profile(workload.name, { ...load, bodies });
  await server.stop();
}

async function run(
  options: Options,
  contenders: readonly Contender[],
  chosen: readonly Workload[],
  setup: Setup,
): Promise<void> {
  requireWrk();
  const { rounds, seconds = setup.seconds } = options;
  const database = await openDatabase(options);
  const cases = await casesOf(chosen, database);
  if (cases.length === 0) return;
  const delay = setup.delayMs ? await addDelay(database.url, setup.delayMs) : undefined;
  const delayBefore = await delay?.measure();
  const url = delay?.url ?? database.url;
  const servers = await startAll(contenders, url);
  progress('Comparing answers');
  for (const { workload, bodies } of cases) {
    await checkEqual(servers, bodies, database, workload.writes);
  }

  const heats = heatsOf(options, contenders, delay !== undefined);
  const results = await measure(servers, cases, heats, { rounds, seconds }, database, delay);
  const memory = servers.map(({ title, pid }) => [title, figure(peakMemory(pid))]);
  await Promise.all(servers.map((server) => server.stop()));
  const delayAfter = await delay?.measure();
  await addCounts(results, url);

  conditions(
    database.description,
    `\`${v8Flags.join(' ')}\` for every server on Node`,
    `pools of ${POOL_SIZE}`,
    medians(rounds, `${seconds} s`),
  );
  if (delay) {
    note(
      `The relay added ${figure(delayBefore, 2)} ms to a round trip of \`select 1\` before the ` +
        `timing, and ${figure(delayAfter, 2)} ms after it.`,
    );
  }
  printResults(results, delay !== undefined);
  table('Peak resident memory over the whole run', ['Server', 'MB'], memory);
  if (options.profile !== undefined) {
    const { connections } = heats[0] as Heat;
    await writeProfiles(options.profile, cases, { connections, seconds: seconds * 3 }, url);
  }
}

function scenario(setup: Setup): Scenario {
  return {
    flags: [
      'postgres',
      'chinook',
      'servers',
      'against',
      'workloads',
      'connections',
      'rounds',
      'seconds',
      'profile',
    ],
    run(options) {
      const { against = [], servers = options.against && [bilevel.name] } = options;
      const own = servers ? pick('server', setup.contenders, servers) : setup.contenders;
      return run(
        options,
        [...own, ...against.map(otherCheckout)],
        options.workloads ? pick('workload', setup.possible, options.workloads) : setup.usual,
        setup,
      );
    },
  };
}

const onResolvers = [graphqlJs, graphqlJit, mercurius];
const everyServer = {
  contenders: [bilevel, bilevelOnBun, ...onResolvers, pothos, postgraphile, byHand],
  usual: workloads,
  possible: workloads,
};

export const compare = scenario({ ...everyServer, seconds: 1 });
export const compareDelayed = scenario({ ...everyServer, seconds: 0.7, delayMs: 1 });
export const compareSiblings = scenario({
  contenders: [bilevel, ...onResolvers],
  usual: siblings,
  possible: [...siblings, ...workloads],
  seconds: 1,
});
