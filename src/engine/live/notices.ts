import { randomUUID } from 'node:crypto';
import type { FeedLogger, NoticeFeed } from '../../database/feed.ts';
import { attempt } from '../attempt.ts';
import { EVERYTHING } from '../cache/tags.ts';
import { type FaultLog, faultLog } from '../fault-log.ts';
import { detached } from './detached.ts';

/** That a mutation has written, or `invalidate` has named, what has these tags. */
export interface Notice {
  readonly kind: 'mutation' | 'invalidate';
  readonly tags: readonly string[];
}

const RETRY_MS = 1000;

const NOT_TOLD = 'Other instances could not be told of a write. They will be once it works.';

/** Tells the other instances of a service of its writes, and hears of theirs. */
export class Notices {
  readonly #feed: NoticeFeed;
  readonly #logger: FeedLogger;
  readonly #log: FaultLog;
  readonly #instance = randomUUID();
  /** By kind, the tags that are yet to be sent. */
  readonly #unsent = new Map<Notice['kind'], Set<string>>();
  #isSending = false;

  constructor(feed: NoticeFeed, logger: FeedLogger) {
    this.#feed = feed;
    this.#logger = logger;
    this.#log = faultLog(logger);
  }

  /** No write waits for this. What cannot be sent is kept, and sent later. */
  publish(notice: Notice): void {
    this.#keep(notice);
    // One loop sends the notices of all the requests that write meanwhile.
    if (!this.#isSending) void detached(() => this.#send());
  }

  /** `hear` is given undefined if notices may have been missed. */
  listen(hear: (notice: Notice | undefined) => void): () => void {
    return this.#feed.listen((text) => {
      if (text === undefined) return hear(undefined);
      const { from, kind, tags } = attempt(() => JSON.parse(text)) ?? {};
      if (from === this.#instance) return;
      // It may be from a later release, and says at least that something has changed.
      const isKnown = (kind === 'mutation' || kind === 'invalidate') && Array.isArray(tags);
      hear(isKnown ? { kind, tags: tags.map(String) } : { kind: 'invalidate', tags: [EVERYTHING] });
    }, this.#logger);
  }

  #keep({ kind, tags }: Notice): void {
    this.#unsent.set(kind, new Set([...(this.#unsent.get(kind) ?? []), ...tags]));
  }

  async #send(): Promise<void> {
    this.#isSending = true;
    for (const [kind, own] of this.#unsent) {
      const notice = { kind, tags: [...own] };
      this.#unsent.delete(kind);
      try {
        await this.#feed.publish(JSON.stringify({ from: this.#instance, ...notice }));
      } catch (error) {
        this.#log(NOT_TOLD, error);
        this.#keep(notice);
        await new Promise((resume) => setTimeout(resume, RETRY_MS).unref());
      }
    }
    this.#isSending = false;
  }
}
