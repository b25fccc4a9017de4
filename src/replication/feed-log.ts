import { DatabaseFault } from '../database/fault.ts';
import type { FeedLogger } from '../database/feed.ts';

/** Why the feed cannot run until someone changes something. Its message says what, in whole sentences. */
export class SetupError extends Error {}

const DOWN = 'Live queries are polled, since the replication feed';

/** The feed's lines for the logger. Each is written once, until the feed has recovered. */
export class FeedLog {
  readonly #logger: FeedLogger;
  readonly #written = new Set<string>();

  constructor(logger: FeedLogger) {
    this.#logger = logger;
  }

  down(error: unknown): void {
    if (error instanceof SetupError) this.warn(`${DOWN} cannot start. ${error.message}`);
    else this.error(`${DOWN} has failed. It will connect again.`, error);
  }

  warn(message: string): void {
    if (this.#isNew(message)) this.#logger.warn(message);
  }

  error(message: string, error: unknown): void {
    if (!this.#isNew(message)) return;
    // A fault's cause has the message and the code, and nothing that may hold a password.
    const fault = error instanceof DatabaseFault ? error : new DatabaseFault('lost', error);
    this.#logger.error(message, fault.cause ?? fault);
  }

  recovered(): void {
    this.#written.clear();
  }

  #isNew(message: string): boolean {
    return !this.#written.has(message) && Boolean(this.#written.add(message));
  }
}
