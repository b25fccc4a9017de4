import type { Connection } from '../database.ts';

/**
 * Lends `connection` to `work`, one statement at a time. The loan ends only when every statement
 * that `work` began has ended, and a later one is refused: it would run in someone else's turn.
 */
export async function lend<Result>(
  connection: Connection,
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  let open = true;
  let last: Promise<unknown> = Promise.resolve();
  try {
    return await work({
      run(statement, values) {
        if (!open) return Promise.reject(endedError());
        const rows = last.then(() => connection.run(statement, values));
        last = rows.catch(() => {});
        return rows;
      },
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
