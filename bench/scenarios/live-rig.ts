// The database and the processes of `live`, and the steps that its measurements are made of.
import { setTimeout as sleep } from 'node:timers/promises';
import { type LogicalServer, startLogicalServer } from '../../tests/support/logical-server.ts';
import { type Child, now, startChild } from '../harness/child.ts';
import { onExit } from '../harness/cleanup.ts';
import { watch } from '../harness/cpu.ts';
import { query } from '../harness/database.ts';
import { bilevel } from '../harness/servers.ts';
import type { LiveClients } from './live-clients.ts';
import { type Arrival, Ledger, WRITER, type Write } from './live-data.ts';
import type { LiveServer, Setup } from './live-server.ts';
import type { LiveWriter } from './live-writer.ts';

export interface Rig {
  readonly postgres: LogicalServer;
  readonly databaseUrl: string;
  readonly ledger: Ledger;
  readonly clients: Child<LiveClients>;
  readonly writer: Child<LiveWriter>;
  /** All the customers. */
  readonly keys: readonly number[];
}

export interface Served extends Child<LiveServer> {
  readonly name: string;
  readonly url: string;
}

export interface Written {
  /** For each write, the milliseconds until its subscriber had it, or Infinity. */
  readonly latencies: readonly number[];
  /** Writes a second, as achieved. */
  readonly rate: number;
}

export const WRITES_A_SECOND = 200;

/** A write is lost if it has not come once nothing has for this long. */
const SILENCE_MS = 10_000;

/** Those of `npm start`. */
const nodeFlags = bilevel.command.slice(0, -1);
const beside = (name: string): URL => new URL(name, import.meta.url);

export async function openRig(customers: number): Promise<Rig> {
  const postgres = await startLogicalServer({
    shared_preload_libraries: 'pg_stat_statements',
    'pg_stat_statements.track': 'none',
  });
  onExit(() => postgres.stop());
  await postgres.rows('create extension pg_stat_statements');
  const databaseUrl = await postgres.createDatabase();
  const ledger = new Ledger(customers);
  await query(databaseUrl, ledger.sql());
  await query(databaseUrl, 'vacuum analyze');
  const [clients, writer] = await Promise.all([
    startChild<LiveClients>(beside('live-clients.ts'), nodeFlags),
    startChild<LiveWriter>(beside('live-writer.ts'), nodeFlags),
  ]);
  await writer.call('connect', databaseUrl);
  const keys = Array.from({ length: customers }, (_, at) => at + 1);
  return { postgres, databaseUrl, ledger, clients, writer, keys };
}

export async function startServer(name: string, setup: Setup): Promise<Served> {
  const child = await startChild<LiveServer>(beside('live-server.ts'), [
    '--expose-gc',
    ...nodeFlags,
  ]);
  return { ...child, name, url: await child.call('listen', setup) };
}

async function until(what: string, check: () => Promise<boolean>): Promise<void> {
  for (const end = now() + 60_000; !(await check()); await sleep(50)) {
    if (now() > end) throw new Error(`After a minute, the benchmark still waits for ${what}.`);
  }
}

/** Adds subscriptions, and waits for their first results. */
export async function subscribe(
  { clients }: Rig,
  server: Served,
  keys: readonly number[],
): Promise<void> {
  await clients.call('open', server.url, keys);
  await clients.call('take');
}

/** Waits for the feed to start, and for the runs that its start causes. */
export async function settle({ postgres }: Rig, server: Served): Promise<void> {
  const streaming = "select from pg_stat_replication where state = 'streaming'";
  await until('the feed', async () => (await postgres.rows(streaming)).length > 0);
  await until('the server to be idle', async () => {
    const used = watch(() => [server.pid]);
    await sleep(500);
    return !(used() > 25_000);
  });
}

export async function leave({ clients, postgres }: Rig, server: Served): Promise<void> {
  await clients.call('close');
  await until('the sockets to close', async () => (await server.call('sockets')) === 0);
  const slots = 'select from pg_replication_slots';
  await until('the feed to stop', async () => (await postgres.rows(slots)).length === 0);
}

/** Takes results until `isDone`, or until they stop coming. */
export async function gather(
  { clients }: Rig,
  isDone: (all: Arrival[]) => boolean,
): Promise<Arrival[]> {
  let all: Arrival[] = [];
  for (let heard = now(); now() - heard < SILENCE_MS; await sleep(100)) {
    const more = await clients.call('take');
    if (more.length === 0) continue;
    heard = now();
    all = all.concat(more);
    if (isDone(all)) break;
  }
  return all;
}

export async function write(
  rig: Rig,
  writes: readonly Write[],
  perSecond = WRITES_A_SECOND,
): Promise<Written> {
  const { writer, ledger } = rig;
  const start = now();
  const sent = await writer.call('write', writes, perSecond);
  const rate = (writes.length * 1000) / (now() - start);
  const arrivals = await gather(rig, (all) =>
    ledger.deliveries(writes, all).every(Number.isFinite),
  );
  const latencies = ledger
    .deliveries(writes, arrivals)
    .map((at, index) => at - (sent[index] as number));
  return { latencies, rate };
}

/** With the microseconds of CPU time, for each write, of the server and of PostgreSQL without the writer's backend. */
export async function writeWithCpu(
  rig: Rig,
  server: Served,
  writes: readonly Write[],
): Promise<Written & { readonly cpu: number }> {
  const others = `select pid from pg_stat_activity
    where application_name <> '${WRITER}' and pid <> pg_backend_pid()`;
  const backends = (await rig.postgres.rows(others)).map(({ pid }) => pid as number);
  const used = watch(() => [server.pid, ...backends]);
  const written = await write(rig, writes);
  return { ...written, cpu: used() / writes.length };
}
