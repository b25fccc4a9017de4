import type { RequestState } from '../request/state.ts';
import type { Logger } from '../respond/errors.ts';
import { keepAlive } from '../workers.ts';
import type { Ledger } from './ledger.ts';

/** The longest that an answer waits for its callbacks. They go on after that. */
const MAX_WAIT_MS = 1000;

/**
 * Starts the callbacks of a transaction that has committed, by their fields' keys. It waits for no
 * more than half of the request's remaining time, so that a slow one does not change the answer.
 */
export async function runAfterCommit(
  ledgers: ReadonlyMap<string, Ledger>,
  { limits, startedAt, recording }: RequestState,
  logger: Logger,
): Promise<void> {
  const running = [...ledgers].flatMap(([key, { callbacks }]) =>
    callbacks.map(async (callback) => {
      try {
        await callback();
      } catch (error) {
        recording?.noteThrower(error, 'an afterCommit function');
        recording?.noteError(error, [key]);
        logger.error(`An afterCommit function of the field ${key} failed.`, error);
      }
    }),
  );
  if (running.length === 0) return;
  keepAlive(Promise.all(running));
  const left = limits.timeoutMs - (performance.now() - startedAt);
  await new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, Math.max(Math.min(MAX_WAIT_MS, left / 2), 0));
    Promise.all(running).then(() => resolve(clearTimeout(timer)));
  });
}
