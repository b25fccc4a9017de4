// Counts buffers by auto_explain, which reports each statement with the plan that it really ran by.
import pg from 'pg';

const SETTINGS = {
  session_preload_libraries: 'auto_explain',
  'auto_explain.log_min_duration': 0,
  'auto_explain.log_level': 'notice',
  'auto_explain.log_analyze': 'on',
  'auto_explain.log_buffers': 'on',
  'auto_explain.log_timing': 'off',
  // Each of these would make a count depend on what else the server is doing.
  max_parallel_workers_per_gather: 0,
  synchronize_seqscans: 'off',
  jit: 'off',
  statement_timeout: '20s',
};

export interface Reading {
  /** Shared buffers, whether they were cached or not. */
  readonly buffers: number;
  /** The text and the plan of each statement that read a table. */
  readonly plans: readonly string[];
}

/** A plan's first line of buffers is its top node's, which includes those of all the others. */
function buffersOf(plan: string): number {
  const counts = /^\s*Buffers: shared ([^,\n]*)/m.exec(plan)?.[1] ?? '';
  return [...counts.matchAll(/(?:hit|read)=(\d+)/g)].reduce((sum, [, n]) => sum + Number(n), 0);
}

/** One new connection, so that it has no prepared statement yet. It needs a superuser. */
export class Meter {
  readonly pool: pg.Pool;
  #plans: string[] = [];

  constructor(url: string) {
    const options = Object.entries(SETTINGS).map(([name, value]) => `-c ${name}=${value}`);
    this.pool = new pg.Pool({ connectionString: url, max: 1, options: options.join(' ') });
    this.pool.on('error', () => {});
    this.pool.on('connect', (client) =>
      client.on('notice', ({ message = '' }) => {
        const readsOurTables = /Scan.* on (project|event|task|label|tagging)\b/.test(message);
        if (readsOurTables) this.#plans.push(message.replace(/^duration.*\n/, ''));
      }),
    );
  }

  /** What has been read since the last call. */
  take(): Reading {
    const plans = this.#plans;
    this.#plans = [];
    return { plans, buffers: plans.reduce((sum, plan) => sum + buffersOf(plan), 0) };
  }
}

export function added(...readings: Reading[]): Reading {
  return {
    buffers: readings.reduce((sum, { buffers }) => sum + buffers, 0),
    plans: readings.flatMap(({ plans }) => plans),
  };
}
