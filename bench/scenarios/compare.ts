// Servers side by side, on the workloads or on their siblings.
import { bodiesOf, checkEqual } from '../harness/answers.ts';
import { type Database, openDatabase } from '../harness/database.ts';
import { applyLoad, requireWrk } from '../harness/load.ts';
import { peakMemory } from '../harness/memory.ts';
import { type Options, pick, type Scenario } from '../harness/options.ts';
import { conditions, figure, medians, note, progress, table } from '../harness/report.ts';
import { interleave, timed } from '../harness/rounds.ts';
import {
  bilevel,
  byHand,
  type Contender,
  graphqlJit,
  graphqlJs,
  otherCheckout,
  POOL_SIZE,
  postgraphile,
  startAll,
} from '../harness/servers.ts';
import { countStatements } from '../harness/statements.ts';
import { siblings, type Workload, workloads } from '../workloads.ts';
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

function heatsOf(options: Options, contenders: readonly Contender[]): Heat[] {
  if (options.connections) {
    return [...new Set(options.connections)].map((connections) => ({ connections, contenders }));
  }
  // One connection has a target only against the hand-written server, and the others take minutes.
  const pair = contenders.filter((each) => each === bilevel || each === byHand);
  const alone = pair.length === 2 ? [{ connections: 1, contenders: pair }] : [];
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

/** Counting slows a server down, so it is done on other processes, after the timing. */
async function addStatements(
  results: Result[],
  contenders: readonly Contender[],
  cases: readonly Case[],
  database: Database,
): Promise<void> {
  const counter = await countStatements(database.url);
  if (!counter) return note('Statements are not counted over TLS.');
  progress('Counting statements');
  const servers = await startAll(contenders, counter.url);
  for (const result of results) {
    const { connections, contender, workload } = result;
    const server = servers.find(({ name }) => name === contender.name);
    const bodies = cases.find((each) => each.workload === workload)?.bodies;
    if (!server || !bodies) continue;
    const load = { bodies, connections, seconds: 0.1 };
    // A warm server batches more, and no longer turns JIT off beside each new statement.
    await applyLoad(server, { ...load, seconds: 0.5 });
    counter.take();
    const { requests } = await applyLoad(server, load);
    result.statements = counter.take() / requests;
  }
}

async function run(
  options: Options,
  contenders: readonly Contender[],
  chosen: readonly Workload[],
  seconds: number,
): Promise<void> {
  requireWrk();
  const database = await openDatabase(options);
  const cases = await casesOf(chosen, database);
  if (cases.length === 0) return;
  const servers = await startAll(contenders, database.url);
  progress('Comparing answers');
  for (const { workload, bodies } of cases) {
    await checkEqual(servers, bodies, database, workload.writes);
  }

  const results: Result[] = [];
  for (const { workload, bodies } of cases) {
    progress(`Measuring ${workload.name}`);
    for (const server of servers) {
      // The first workload also warms what they all share: HTTP, the driver and the executor.
      const warmUp = seconds * (results.length === 0 ? 4 : 2);
      await applyLoad(server, { bodies, connections: 16, seconds: warmUp });
    }
    for (const { connections, contenders: entered } of heatsOf(options, contenders)) {
      const running = servers.filter(({ name }) => entered.some((each) => each.name === name));
      const runs = running.map((server) => () => timed(server, { bodies, connections, seconds }));
      for (const [at, figures] of (await interleave(runs, options.rounds)).entries()) {
        results.push({ ...figures, workload, connections, contender: entered[at] as Contender });
      }
    }
  }
  const memory = servers.map(({ title, pid }) => [title, figure(peakMemory(pid))]);
  await Promise.all(servers.map((server) => server.stop()));
  await addStatements(results, contenders, cases, database);

  conditions(
    database.description,
    `pools of ${POOL_SIZE}`,
    medians(options.rounds, `${seconds} s`),
  );
  printResults(results);
  table('Peak resident memory over the whole run', ['Server', 'MB'], memory);
}

function scenario(
  contenders: readonly Contender[],
  usual: readonly Workload[],
  possible: readonly Workload[],
  seconds: number,
): Scenario {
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
    ],
    run(options) {
      const { against = [], servers = options.against && [bilevel.name] } = options;
      const own = servers ? pick('server', contenders, servers) : contenders;
      return run(
        options,
        [...own, ...against.map(otherCheckout)],
        options.workloads ? pick('workload', possible, options.workloads) : usual,
        options.seconds ?? seconds,
      );
    },
  };
}

const general = [bilevel, graphqlJs, graphqlJit];

export const compare = scenario([...general, postgraphile, byHand], workloads, workloads, 1.5);
export const compareSiblings = scenario(general, siblings, [...siblings, ...workloads], 1);
