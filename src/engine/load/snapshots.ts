import type { Database, Transaction } from '../../database/driver.ts';
import type { RequestState } from '../request/state.ts';
import type { RequestDatabase } from './request-database.ts';

type Name = string | undefined;

/**
 * Gives one query a read-only transaction on each database that it needs, from its first statement
 * until the request ends. They are taken in the order given, which must be the same for all
 * requests: otherwise two could each hold the last connection that the other awaits.
 */
export function inSnapshots(
  databaseOf: (name: Name) => RequestDatabase,
  needed: readonly Name[],
  request: RequestState,
): (name: Name) => Database {
  const ended = new Promise<void>((resolve) => {
    request.release = resolve;
  });
  const open = ({ driver, cancellation, meter, settings }: RequestDatabase): Promise<Transaction> =>
    new Promise((resolve, reject) => {
      const hold = (transaction: Transaction): Promise<void> => {
        resolve(transaction);
        return ended;
      };
      driver.transaction(hold, { cancellation, meter, settings, isSnapshot: true }).catch(reject);
    });

  const opened = new Map<Name, Promise<Transaction>>();
  let before: Promise<unknown> = Promise.resolve();
  function transactionOn(name: Name): Promise<Transaction> {
    for (const each of [...needed, name]) {
      if (opened.has(each)) continue;
      const own = before.then(() => open(databaseOf(each)));
      opened.set(each, own);
      before = own.catch(() => {});
    }
    return opened.get(name) as Promise<Transaction>;
  }

  return (name) => {
    const transaction: Database['transaction'] = async (work) => {
      request.throwIfCancelled();
      return work(await transactionOn(name));
    };
    return {
      transaction,
      run: (statement, values) => transaction((own) => own.run(statement, values)),
    };
  };
}
