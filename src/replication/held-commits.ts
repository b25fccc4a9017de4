import type { Connection } from '../database/driver.ts';
import { endedTransactions, runningTransactions } from '../postgres/dialect.ts';
import { type Commit, unknownCommit } from './collector.ts';

export interface HeldEvents {
  visible(commits: readonly Commit[]): void;
  /** These will not be given to `visible`. Unknown commits will be, in their place. */
  dropped(commits: readonly Commit[]): void;
  /** A statement has failed, and will be tried again. */
  failed(error: unknown): void;
}

/** More than a server has connections, so that it is reached only while statements go unanswered. */
export const MAX_HELD = 10_000;
const FIRST_WAIT_MS = 1;
const LAST_WAIT_MS = 250;

/**
 * A commit is in the log before other sessions can see it, and a query that ran then would read the old
 * rows. This holds each commit until a snapshot shows it. One statement at a time serves them all.
 */
export class HeldCommits {
  readonly #connection: Connection;
  readonly #events: HeldEvents;
  #commits: Commit[] = [];
  #hasDropped = false;
  #hasNew = false;
  #isAsking = false;
  #isFailing = false;
  #isStopped = false;
  #waitMs = FIRST_WAIT_MS;
  #timer: NodeJS.Timeout | undefined;

  constructor(connection: Connection, events: HeldEvents) {
    this.#connection = connection;
    this.#events = events;
  }

  add(commit: Commit): void {
    this.#commits.push(commit);
    if (this.#commits.length > MAX_HELD) {
      this.#events.dropped(this.#commits);
      this.#commits = [];
      this.#hasDropped = true;
    }
    this.#hasNew = true;
    if (!this.#isAsking && !this.#isFailing) void this.#ask();
  }

  /** Takes each transaction that cannot yet be seen to have changed these tables, or with none named, all. */
  async holdRunning(tables?: readonly string[]): Promise<void> {
    for (const xid of await runningTransactions(this.#connection))
      this.add(unknownCommit(xid, tables));
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  async #ask(): Promise<void> {
    if (this.#isStopped) return;
    clearTimeout(this.#timer);
    if (this.#hasNew && !this.#isFailing) this.#waitMs = FIRST_WAIT_MS;
    this.#hasNew = false;
    this.#isAsking = true;
    const hadDropped = this.#hasDropped;
    this.#hasDropped = false;
    try {
      await (hadDropped ? this.#replaceDropped() : this.#releaseEnded());
      this.#isFailing = false;
    } catch (error) {
      this.#hasDropped ||= hadDropped;
      this.#isFailing = true;
      if (!this.#isStopped) this.#events.failed(error);
    }
    this.#isAsking = false;
    if (this.#isStopped || (this.#commits.length === 0 && !this.#hasDropped)) return;
    if (this.#hasNew && !this.#isFailing) {
      void this.#ask();
    } else {
      this.#timer = setTimeout(() => this.#ask(), this.#waitMs);
      this.#waitMs = Math.min(this.#waitMs * 2, LAST_WAIT_MS);
    }
  }

  /** Each that was dropped is either still running, or can be seen by now. */
  async #replaceDropped(): Promise<void> {
    await this.holdRunning();
    this.#events.visible([unknownCommit(0)]);
  }

  async #releaseEnded(): Promise<void> {
    const hasEnded = await endedTransactions(this.#connection);
    const visible = this.#commits.filter(({ xid }) => hasEnded(xid));
    if (visible.length === 0) return;
    this.#commits = this.#commits.filter(({ xid }) => !hasEnded(xid));
    this.#events.visible(visible);
  }
}
