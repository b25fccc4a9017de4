import type { Transaction } from '../../database/driver.ts';
import { inTurns } from '../../database/transaction.ts';
import type { FailureDeclaration } from '../../high/mutation/declarations.ts';
import { failWith } from './failures.ts';
import type { MutationRun } from './write.ts';

/**
 * Calls a `run` or an `after`, with all that both get. Its statements, writes and reads take turns,
 * since a write that fails undoes whatever ran while it did.
 */
export function callAuthor(
  run: MutationRun,
  name: 'run' | 'after',
  failures: readonly FailureDeclaration[],
  callback: (request: object) => unknown,
  others: object,
): Promise<unknown> {
  const { calls } = run.parts;
  const writes = new Set<Promise<unknown>>();
  let isOpen = true;
  return inTurns(async (inTurn) => {
    const transaction: Transaction = {
      run: (statement, values) => inTurn(() => run.transaction.run(statement, values)),
      query: (statement, values) => inTurn(() => run.transaction.query(statement, values)),
    };
    try {
      const result = await callback({
        ...others,
        db: run.kyselyOn(transaction),
        context: run.values.context,
        fail: failWith(failures),
        read: (expression: unknown) => inTurn(() => calls.read(run, expression)),
        write(mutation: unknown, input: unknown) {
          const own: Promise<unknown> = inTurn(() => calls.write(run, mutation, input)).finally(
            () => writes.delete(own),
          );
          writes.add(own);
          return own;
        },
        afterCommit(own: unknown) {
          if (typeof own !== 'function') {
            throw new TypeError('afterCommit takes a function: afterCommit(() => notify(…)).');
          }
          if (!isOpen)
            throw new Error('This mutation has ended. Call afterCommit before returning.');
          run.ledger.callbacks.push(own as () => unknown);
        },
      });
      if (writes.size === 0) return result;
      throw new Error('The mutation returned while a write was still running. Await each write.');
    } catch (error) {
      run.parts.request.recording?.noteThrower(error, name);
      throw error;
    } finally {
      isOpen = false;
      Promise.allSettled(writes);
    }
  });
}
