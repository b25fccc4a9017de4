import type { Transaction } from './driver.ts';
import type { Meter } from './meter.ts';

/**
 * Lends `connection` to `work`, one statement at a time. The loan ends only when every statement
 * that `work` began has ended, and a later one is refused: it would run in someone else's turn.
 */
export function lend<Result>(
  connection: Transaction,
  work: (connection: Transaction) => Promise<Result>,
  meter?: Meter,
): Promise<Result> {
  let largest = 0;
  // An author's code may page through a table and keep nothing, so only its largest result counts.
  const query: Transaction['query'] = async (statement, values) => {
    const before = meter?.weight ?? 0;
    const result = await connection.query(statement, values);
    const weight = (meter?.weight ?? 0) - before;
    meter?.add(-Math.min(weight, largest), 0);
    largest = Math.max(weight, largest);
    return result;
  };
  return inTurns((inTurn) =>
    work({
      run: (statement, values, followers) =>
        inTurn(() => connection.run(statement, values, followers)),
      query: (statement, values) => inTurn(() => query(statement, values)),
    }),
  );
}

/** Runs the tasks of `work` one at a time. It ends when they all have, and refuses any that come later. */
export async function inTurns<Result>(
  work: (inTurn: <Answer>(task: () => Promise<Answer>) => Promise<Answer>) => Promise<Result>,
): Promise<Result> {
  let open = true;
  let last: Promise<unknown> = Promise.resolve();
  try {
    return await work((task) => {
      if (!open) return Promise.reject(endedError());
      const answer = last.then(task);
      last = answer.catch(() => {});
      return answer;
    });
  } finally {
    open = false;
    await last;
  }
}

function endedError(): Error {
  return new Error('This transaction has ended. Await each of its statements before returning.');
}

/** For a transaction whose work caught a statement's error and went on. */
export function abortedError(): Error {
  return new Error(
    'The transaction was rolled back, because one of its statements failed. Nothing was written.',
  );
}
