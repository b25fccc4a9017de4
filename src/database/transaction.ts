import type { Transaction } from './driver.ts';

/**
 * Lends `connection` to `work`, one statement at a time. The loan ends only when every statement
 * that `work` began has ended, and a later one is refused: it would run in someone else's turn.
 */
export async function lend<Result>(
  connection: Transaction,
  work: (connection: Transaction) => Promise<Result>,
): Promise<Result> {
  let open = true;
  let last: Promise<unknown> = Promise.resolve();
  const inTurn = <Answer>(send: () => Promise<Answer>): Promise<Answer> => {
    if (!open) return Promise.reject(endedError());
    const answer = last.then(send);
    last = answer.catch(() => {});
    return answer;
  };
  try {
    return await work({
      run: (statement, values) => inTurn(() => connection.run(statement, values)),
      query: (statement, values) => inTurn(() => connection.query(statement, values)),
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
