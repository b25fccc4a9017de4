// Puts the database further away, and measures by how much.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import type pg from 'pg';
import { onExit } from './cleanup.ts';
import { connected } from './database.ts';
import { addressOf, throughRelay } from './relay.ts';
import { median } from './rounds.ts';

export interface Delay {
  /** The database's URL, through the relay. */
  readonly url: string;
  readonly pid: number;
  /** The milliseconds that the relay adds to a round trip now. */
  measure(): Promise<number>;
}

const SAMPLES = 200;
const ADJUSTMENTS = 3;

async function roundTrip(client: pg.Client): Promise<number> {
  const times: number[] = [];
  while (times.length < SAMPLES) {
    const started = performance.now();
    await client.query('select 1');
    times.push(performance.now() - started);
  }
  return median(times);
}

/** Starts a relay that adds the given time to a round trip, its own forwarding included. */
export async function addDelay(databaseUrl: string, milliseconds: number): Promise<Delay> {
  const script = new URL('./delay-relay.ts', import.meta.url);
  const relay = fork(script, [JSON.stringify(addressOf(databaseUrl))], { execArgv: [] });
  onExit(() => relay.kill('SIGKILL'));
  const stopped = once(relay, 'exit').then(() => {
    throw new Error('The delaying relay stopped.');
  });
  const reply = (): Promise<unknown[]> => Promise.race([once(relay, 'message'), stopped]);

  const [port] = await reply();
  const url = throughRelay(databaseUrl, port as number);
  const measure = async (): Promise<number> =>
    (await connected(url, roundTrip)) - (await connected(databaseUrl, roundTrip));

  let hold = milliseconds;
  for (let adjusted = 0; adjusted <= ADJUSTMENTS; adjusted += 1) {
    if (adjusted > 0) hold = Math.max(0, hold + milliseconds - (await measure()));
    relay.send(hold);
    await reply();
  }
  return { url, pid: relay.pid as number, measure };
}
