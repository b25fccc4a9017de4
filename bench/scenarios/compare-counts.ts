// Counting slows a server down, so it is done on other processes, after the timing.
import { ask } from '../harness/answers.ts';
import { applyLoad } from '../harness/load.ts';
import { note, progress } from '../harness/report.ts';
import { median } from '../harness/rounds.ts';
import { type Server, startAll } from '../harness/servers.ts';
import { type Counter, countStatements } from '../harness/statements.ts';
import type { Result } from './compare-tables.ts';

const LONE_REQUESTS = 5;

async function statementsOf(server: Server, result: Result, counter: Counter): Promise<number> {
  const load = { bodies: result.bodies, connections: result.connections, seconds: 0.1 };
  // A warm server batches more, and no longer turns JIT off beside each new statement.
  await applyLoad(server, { ...load, seconds: 0.4 });
  counter.take();
  const { requests } = await applyLoad(server, load);
  return counter.take() / requests;
}

/** The median leaves out a request that prepares a statement, or meets a periodic check. */
async function roundTripsOf(server: Server, { bodies }: Result, counter: Counter): Promise<number> {
  const counts: number[] = [];
  for (let at = 0; at < LONE_REQUESTS; at += 1) {
    counts.push(
      await counter.roundTripsOf(() => ask(server, bodies[at % bodies.length] as string)),
    );
  }
  return median(counts);
}

/** Fills in each result's statements and round trips. */
export async function addCounts(results: readonly Result[], databaseUrl: string): Promise<void> {
  const counter = await countStatements(databaseUrl);
  if (!counter) return note('Statements and round trips are not counted over TLS.');
  progress('Counting statements and round trips');
  const byContender = [...Map.groupBy(results, ({ contender }) => contender)];
  const servers = await startAll(
    byContender.map(([contender]) => contender),
    counter.url,
  );
  for (const [at, [, own]] of byContender.entries()) {
    const server = servers[at] as Server;
    for (const result of own) {
      result.statements = await statementsOf(server, result, counter);
      result.roundTrips = await roundTripsOf(server, result, counter);
    }
    await server.stop();
  }
}
