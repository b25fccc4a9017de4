// The writer of `live`: plain SQL on one connection, each statement a transaction.
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { answerCalls, now } from '../harness/child.ts';
import { STATEMENTS, WRITER, type Write } from './live-data.ts';

let client: pg.Client;

const functions = {
  async connect(connectionString: string): Promise<void> {
    client = new pg.Client({ connectionString, application_name: WRITER });
    await client.connect();
  },
  /** Gives the time at which each was sent, which is just before its commit. */
  async write(writes: readonly Write[], perSecond: number): Promise<number[]> {
    const start = now();
    const times: number[] = [];
    for (const { kind, values } of writes) {
      const wait = start + (times.length * 1000) / perSecond - now();
      if (wait > 0) await sleep(wait);
      times.push(now());
      const { rowCount } = await client.query({ name: kind, text: STATEMENTS[kind], values });
      if (rowCount !== 1) throw new Error(`The ${kind} of ${values} wrote ${rowCount} rows.`);
    }
    return times;
  },
};

export type LiveWriter = typeof functions;
answerCalls(functions);
