import { randomBytes } from 'node:crypto';
import { detached } from '../live/detached.ts';

/** How often, and for how long after an invalidation, a store is asked whether it still has it. */
const [CHECK_MS, WATCH_MS] = [1000, 60_000];

/** A store that does not answer is asked for longer, but its client may have been closed for good. */
const GIVE_UP_MS = 3_600_000;

/** The time and a random text, so one that a store has forgotten can never come round again. */
export function newVersion(): string {
  return `${Date.now()}.${randomBytes(12).toString('base64url')}`;
}

/** A version that has no time counts as older than any. */
const timeOf = (version: string): number => Number(/^(\d+)\./.exec(version)?.[1] ?? 0);

type Versions = readonly (string | null)[];

/**
 * This instance's latest invalidations, for a store that may lose them: Redis answers a write before a
 * replica has it, and that replica may then become the master. A version that was made after ours does
 * as well as ours, since it too came after the commit. Any other has to be replaced again.
 */
export class RecentInvalidations {
  readonly #byTag = new Map<string, { readonly version: string; readonly doneAt: number }>();
  readonly #read: (tags: readonly string[]) => Promise<Versions>;
  readonly #invalidate: (tags: readonly string[]) => Promise<unknown>;
  readonly #restoring = new Set<string>();
  #isWatching = false;

  /** `read` gives no versions if the store fails. Neither function may reject. */
  constructor(
    read: (tags: readonly string[]) => Promise<Versions>,
    invalidate: (tags: readonly string[]) => Promise<unknown>,
  ) {
    this.#read = read;
    this.#invalidate = invalidate;
  }

  /** For an invalidation that the store has acknowledged. */
  add(tags: readonly string[], version: string): void {
    const doneAt = performance.now();
    for (const tag of tags) this.#byTag.set(tag, { version, doneAt });
    if (!this.#isWatching) detached(() => this.#checkLater());
  }

  /** What a read that is sent now must find for these tags, or something later. */
  expected(tags: readonly string[]): Versions {
    return tags.map((tag) => this.#byTag.get(tag)?.version ?? null);
  }

  /** Given the versions that a read has found, makes again what is lost. Says if any was. */
  restore(tags: readonly string[], versions: Versions, expected: Versions): boolean {
    const lost = tags.filter((_, at) => {
      const [own, found] = [expected[at], versions[at]];
      return own && found && found !== own && timeOf(found) <= timeOf(own);
    });
    const due = lost.filter((tag) => !this.#restoring.has(tag));
    if (due.length === 0) return lost.length > 0;
    for (const tag of due) this.#restoring.add(tag);
    void this.#invalidate(due).then(() => {
      for (const tag of due) this.#restoring.delete(tag);
    });
    return true;
  }

  /** An instance may never read what it has invalidated, so its lookups are not enough. */
  #checkLater(): void {
    this.#isWatching = true;
    setTimeout(async () => {
      const [tags, askedAt] = [[...this.#byTag.keys()], performance.now()];
      const expected = this.expected(tags);
      const versions = await this.#read(tags);
      this.restore(tags, versions, expected);
      const oldest = askedAt - (versions.length > 0 ? WATCH_MS : GIVE_UP_MS);
      for (const [tag, { doneAt }] of this.#byTag) if (doneAt < oldest) this.#byTag.delete(tag);
      if (this.#byTag.size > 0) this.#checkLater();
      else this.#isWatching = false;
    }, CHECK_MS).unref();
  }
}
