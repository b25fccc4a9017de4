import type { Dialect, LoweredLoad } from '../../database/dialect.ts';
import type { Driver, Statement, Transaction } from '../../database/driver.ts';
import { type Call, unwrap } from '../../expr/evaluate/evaluation.ts';
import type { Tuple } from '../../low/query.ts';
import { postgres } from '../../postgres/dialect.ts';
import { acceptor } from '../../types/accept.ts';
import type { Replacements } from '../stand-in.ts';
import { compileLoad } from './memory-load.ts';
import { Incomplete } from './mistake.ts';
import { NEEDS_DATABASE, onRows } from './on-rows.ts';
import type { TestData } from './test-data.ts';

/** A load with its calls. The text is only for hooks and reports. */
interface Read extends Statement {
  answer(): Promise<Tuple[]>;
}

const refuseWrite = (): Promise<never> =>
  Promise.reject(new Incomplete(`A mutation needs a database. ${NEEDS_DATABASE}`));

const connection = {
  run: (statement: Statement) =>
    'answer' in statement ? (statement as Read).answer() : refuseWrite(),
  query: refuseWrite,
} satisfies Transaction;

const driver: Driver = { waiting: 0, run: connection.run, transaction: (work) => work(connection) };

/**
 * PostgreSQL's dialect, with each load answered from a test's rows. A request has the plan, and
 * `explain` and the hooks show the SQL, that it would have in production.
 */
export function memoryDialect(data: TestData, standIns: Replacements): Dialect {
  const { estimateRows, storageOf, autocommit, tablesWritten, tablesAffected, ...planning } =
    postgres;
  return {
    ...planning,
    connect: () => driver,
    decoder: (type) => (cell) => (cell === null ? acceptor(type)(null) : unwrap(cell)),
    lower(load, low, form): LoweredLoad {
      const { text } = postgres.lower(load, low, form);
      const answerOne = compileLoad(load, onRows(load, data, standIns));
      // Each tuple ends with the number of its call.
      const answerAll = async (calls: readonly Call[]): Promise<Tuple[]> => {
        const answers = await Promise.all(calls.map(answerOne));
        return answers.flatMap((tuples, at) => tuples.map((tuple) => [...tuple, at]));
      };
      return {
        text,
        bind(calls) {
          const statement: Read = { text, isRead: true, answer: () => answerAll(calls) };
          return { statement, values: [] };
        },
        split(tuples, calls) {
          const byCall = calls.map((): Tuple[] => []);
          for (const tuple of tuples) byCall[tuple.at(-1) as number]?.push(tuple.slice(0, -1));
          return byCall;
        },
        sharingKey: () => '',
      };
    },
  };
}
