import type { Dialect } from '../../database/dialect.ts';
import type { Driver, ParameterValues, RunOptions } from '../../database/driver.ts';
import { remembered } from '../../types/remembered.ts';
import { Statistics } from '../catalogue/statistics.ts';
import { analysisOf, type StatementAnalysis } from './findings.ts';
import { type Plan, planOf } from './plan.ts';
import { lowerTraced, type TracedStatement } from './statement.ts';

export interface MeasuredStatement extends StatementAnalysis {
  readonly text: string;
  readonly database: string | undefined;
}

interface Run {
  readonly statement: TracedStatement;
  readonly driver: Driver;
  plan?: Plan;
}

/** A snapshot is read-only. With one process to a plan, a node's loops are its repeats and no more. */
function forMeasuring(options: RunOptions | undefined): RunOptions {
  const settings = [
    ['max_parallel_workers_per_gather', '0'] as const,
    ...(options?.settings ?? []),
  ];
  return { cancellation: options?.cancellation, meter: options?.meter, settings, isSnapshot: true };
}

/** Measures the loads of a service that is made on its `dialect`, and keeps that service from writing. */
export class Measuring {
  readonly dialect: Dialect;
  /** By its values, which are the one object that is both new at each `bind` and handed to a driver. */
  readonly #bound = new WeakMap<ParameterValues, TracedStatement>();
  readonly #runs: Run[] = [];

  constructor(dialect: Dialect) {
    this.dialect = {
      ...dialect,
      lower: (...args) => {
        const lowered = lowerTraced(...args);
        const bind: typeof lowered.bind = (...calls) => {
          const bound = lowered.bind(...calls);
          this.#bound.set(bound.values, bound);
          return bound;
        };
        return { ...lowered, bind };
      },
      connect: (client, options) =>
        this.#watch(dialect.connect(client, { ...options, prepare: false })),
    };
  }

  /** Each statement that has run to its end, in the order in which they started. */
  async statements(minRows: number, switchesRoles = false): Promise<MeasuredStatement[]> {
    const known = new Map<Driver, Promise<Statistics>>();
    const measured: MeasuredStatement[] = [];
    for (const { statement, driver, plan } of this.#runs) {
      if (!plan) continue;
      const statistics = await remembered(known, driver, () =>
        Statistics.read(driver, switchesRoles),
      );
      const { store } = statement.load;
      measured.push({
        text: statement.statement.text,
        database: store.kind === 'sql' ? store.database : undefined,
        ...(await analysisOf(plan, statement, statistics, minRows)),
      });
    }
    return measured;
  }

  #watch(driver: Driver): Driver {
    const transaction: Driver['transaction'] = (work, options) =>
      driver.transaction(work, forMeasuring(options));
    // EXPLAIN gives no rows, and later rounds need their keys, so each statement runs a second time.
    const run: Driver['run'] = (statement, values, options) => {
      const traced = this.#bound.get(values);
      const own: Run | undefined = traced && { statement: { ...traced, statement }, driver };
      if (own) this.#runs.push(own);
      return transaction(async (connection) => {
        if (own) own.plan = await planOf(connection, own.statement, 'run');
        return connection.run(statement, values);
      }, options);
    };
    return { waiting: 0, transaction, run };
  }
}
