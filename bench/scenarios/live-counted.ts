// What `live` counts: lost writes, runs and statements.
import { setTimeout as sleep } from 'node:timers/promises';
import { query } from '../harness/database.ts';
import { progress } from '../harness/report.ts';
import { PUBLICATION } from './live-data.ts';
import {
  gather,
  leave,
  type Rig,
  type Served,
  settle,
  startServer,
  subscribe,
  WRITES_A_SECOND,
  write,
} from './live-rig.ts';

/** A time in which the writer does nothing. */
interface Pause {
  readonly seconds: number;
  readonly statements: number;
  /** What PostgreSQL has logged by itself, as for a vacuum. */
  readonly logBytes: number;
}

export interface Counts {
  readonly runsPerWrite: number;
  readonly tail: Pause;
  readonly idle: Pause;
  readonly flood: { readonly writes: number; readonly lost: number; readonly runs: number };
  readonly shared: { readonly runs: number; readonly reached: number };
}

const FLOOD_A_SECOND = 2500;

/** A feed reads the catalogue again some time after a write, which may have been DDL. */
const TAIL_SECONDS = 8;

/** As the server counts them, with any that come after the results. */
async function runsDuring(rig: Rig, server: Served, work: () => Promise<unknown>): Promise<number> {
  const before = await server.call('runs');
  await work();
  await settle(rig, server);
  return (await server.call('runs')) - before;
}

/** Counts the statements of every connection that the server has. */
async function pause({ postgres }: Rig, seconds: number): Promise<Pause> {
  const read = async (): Promise<[calls: number, logged: number]> => {
    const [row] = await postgres.rows(
      "select sum(calls) as calls, pg_current_wal_lsn() - '0/0' as logged from pg_stat_statements",
    );
    if (!row?.calls) throw new Error('pg_stat_statements has counted nothing.');
    return [Number(row.calls), Number(row.logged)];
  };
  const before = await read();
  await sleep(seconds * 1000);
  const after = await read();
  return { seconds, statements: after[0] - before[0], logBytes: after[1] - before[1] };
}

/** A pass writes each key once. The next waits for its results, and leaves out any key whose write was lost. */
async function flood(rig: Rig, server: Served, count: number): Promise<Counts['flood']> {
  let keys = rig.keys;
  let [writes, lost] = [0, 0];
  const runs = await runsDuring(rig, server, async () => {
    while (writes < count && keys.length > 0) {
      const pass = rig.ledger.drawEach(keys.slice(0, count - writes));
      const { latencies } = await write(rig, pass, FLOOD_A_SECOND);
      keys = pass.filter((_, at) => Number.isFinite(latencies[at])).map(({ key }) => key);
      writes += pass.length;
      lost += pass.length - keys.length;
    }
  });
  return { writes, lost, runs };
}

async function shared(rig: Rig, server: Served): Promise<Counts['shared']> {
  const { keys, ledger, writer } = rig;
  await subscribe(
    rig,
    server,
    keys.map(() => 1),
  );
  await settle(rig, server);
  const change = [ledger.writeTo(1)];
  let reached = 0;
  const runs = await runsDuring(rig, server, async () => {
    await writer.call('write', change, WRITES_A_SECOND);
    const arrivals = await gather(rig, (all) => all.length >= keys.length);
    reached = arrivals.filter((own) => ledger.deliveries(change, [own])[0] !== Infinity).length;
  });
  await leave(rig, server);
  return { runs, reached };
}

export async function count(rig: Rig, seconds: number, floodWrites: number): Promise<Counts> {
  const { postgres, databaseUrl, ledger, keys } = rig;
  // Otherwise autovacuum might write to the log while nothing else does.
  for (const url of [postgres.url, databaseUrl]) await query(url, 'vacuum analyze');
  // Only the connections that open from here on are counted, so the writer's is not.
  const database = new URL(databaseUrl).pathname.slice(1);
  await postgres.rows(`alter database ${database} set pg_stat_statements.track = 'all'`);
  const server = await startServer('The server that counts', {
    databaseUrl,
    publication: PUBLICATION,
    countsRuns: true,
  });
  progress('Runs and statements');
  await subscribe(rig, server, keys);
  await settle(rig, server);
  const writes = ledger.draw(Math.ceil(seconds * WRITES_A_SECOND), keys.length);
  const runsPerWrite = (await runsDuring(rig, server, () => write(rig, writes))) / writes.length;

  const tail = await pause(rig, TAIL_SECONDS);
  const idle = await pause(rig, seconds * 2);

  progress('Lost writes');
  const flooded = await flood(rig, server, floodWrites);
  await leave(rig, server);
  progress('One query for all');
  return { runsPerWrite, tail, idle, flood: flooded, shared: await shared(rig, server) };
}
