// What `live` measures by clocks and in bytes, on servers with no hooks.
import { applyLoad } from '../harness/load.ts';
import { progress } from '../harness/report.ts';
import { PUBLICATION, SELECTION } from './live-data.ts';
import {
  leave,
  type Rig,
  type Served,
  settle,
  startServer,
  subscribe,
  WRITES_A_SECOND,
  type Written,
  write,
  writeWithCpu,
} from './live-rig.ts';

export interface FeedRound {
  readonly written: Written;
  /** Microseconds for each write, with a tenth of the subscribers and with all. */
  readonly cpu: { readonly few: number; readonly all: number };
  /** Ordinary queries a second, with no subscriber and under the whole load. */
  readonly queries: { readonly usual: number; readonly meanwhile: number };
  readonly writtenMeanwhile: Written;
}

/** In bytes, with every subscription open and then with none. */
export interface Visit {
  readonly open: number;
  readonly closed: number;
}

export interface Timings {
  readonly feed: readonly FeedRound[];
  readonly polling: readonly Written[];
  readonly visits: readonly Visit[];
}

const WARM_SECONDS = 2;
const WARM_WRITES = 5000;
const VISITS = 5;

/** Gives the queries a second. */
async function ask({ keys }: Rig, server: Served, seconds: number): Promise<number> {
  const bodies = keys.map((id) =>
    JSON.stringify({ query: `query ${SELECTION}`, variables: { id } }),
  );
  return (await applyLoad(server, { bodies, connections: 16, seconds })).rate;
}

/** Each ratio's first part is measured first, so code that V8 had yet to optimise would flatter it. */
async function warmUp(rig: Rig, server: Served): Promise<void> {
  const { ledger, keys } = rig;
  await subscribe(rig, server, keys);
  await settle(rig, server);
  await write(rig, ledger.draw(WARM_WRITES, keys.length), WARM_WRITES / WARM_SECONDS);
  await leave(rig, server);
  await ask(rig, server, WARM_SECONDS * 2);
}

async function feedRound(rig: Rig, server: Served, seconds: number): Promise<FeedRound> {
  const { ledger, keys } = rig;
  const count = Math.ceil(seconds * WRITES_A_SECOND);
  const tenth = Math.ceil(keys.length / 10);
  const grow = async (added: readonly number[]): Promise<number> => {
    await subscribe(rig, server, added);
    await settle(rig, server);
    await write(rig, ledger.draw(WARM_SECONDS * WRITES_A_SECOND, tenth));
    return (await writeWithCpu(rig, server, ledger.draw(count, tenth))).cpu;
  };

  await ask(rig, server, WARM_SECONDS / 2);
  const usual = await ask(rig, server, seconds);
  const cpu = { few: await grow(keys.slice(0, tenth)), all: await grow(keys.slice(tenth)) };
  const written = await write(rig, ledger.draw(count, keys.length));
  const [writtenMeanwhile, meanwhile] = await Promise.all([
    write(rig, ledger.draw(count, keys.length)),
    ask(rig, server, seconds),
  ]);
  await leave(rig, server);
  return { written, cpu, queries: { usual, meanwhile }, writtenMeanwhile };
}

async function pollingRound(rig: Rig, server: Served, seconds: number): Promise<Written> {
  const { ledger, keys } = rig;
  await subscribe(rig, server, keys);
  await write(rig, ledger.draw(WARM_SECONDS * WRITES_A_SECOND, keys.length));
  const written = await write(rig, ledger.draw(Math.ceil(seconds * WRITES_A_SECOND), keys.length));
  await leave(rig, server);
  return written;
}

async function visit(rig: Rig, server: Served): Promise<Visit> {
  await subscribe(rig, server, rig.keys);
  await settle(rig, server);
  const open = await server.call('memory');
  await leave(rig, server);
  return { open, closed: await server.call('memory') };
}

export async function time(rig: Rig, rounds: number, seconds: number): Promise<Timings> {
  const { databaseUrl } = rig;
  const [follower, poller] = await Promise.all([
    startServer('The server with a feed', { databaseUrl, publication: PUBLICATION }),
    startServer('The server that polls', { databaseUrl }),
  ]);
  const timings = { feed: [] as FeedRound[], polling: [] as Written[], visits: [] as Visit[] };
  await warmUp(rig, follower);
  for (let round = 1; round <= rounds; round += 1) {
    progress(`Round ${round} of ${rounds}, with the feed`);
    timings.feed.push(await feedRound(rig, follower, seconds));
    progress(`Round ${round} of ${rounds}, polling`);
    timings.polling.push(await pollingRound(rig, poller, seconds));
  }
  progress('Memory, as subscribers come and go');
  while (timings.visits.length < VISITS) timings.visits.push(await visit(rig, follower));
  await Promise.all([follower.stop(), poller.stop()]);
  return timings;
}
