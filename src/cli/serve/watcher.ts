import { type FSWatcher, watch } from 'node:fs';
import { dirname, join } from 'node:path';

/** An editor's save is often several events. */
const SETTLE_MS = 60;

/**
 * Calls `reload` after a change to the files, one call at a time. It watches their folders, since
 * many editors save by putting a new file in the old one's place.
 */
export class Watcher {
  /** While a load fails, any new module may be the one that it lacks. */
  #isFailing = false;
  readonly #reload: () => Promise<boolean>;
  readonly #files = new Set<string>();
  readonly #folders = new Map<string, FSWatcher>();
  #timer: NodeJS.Timeout | undefined;
  #last: Promise<void> = Promise.resolve();

  /** `reload` gives whether it succeeded. */
  constructor(reload: () => Promise<boolean>) {
    this.#reload = reload;
  }

  add(path: string): void {
    this.#files.add(path);
    const folder = dirname(path);
    if (this.#folders.has(folder)) return;
    const watcher = watch(folder, (_event, name) => {
      const isModule = /\.([cm]?[jt]sx?|json)$/.test(name ?? '');
      if (!name || this.#files.has(join(folder, name)) || (this.#isFailing && isModule))
        this.#changed();
    });
    this.#folders.set(
      folder,
      watcher.on('error', () => this.#folders.delete(folder)),
    );
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer);
    await this.#last;
    clearTimeout(this.#timer);
    for (const watcher of this.#folders.values()) watcher.close();
  }

  #changed(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#last = this.#last.then(async () => {
        this.#isFailing = !(await this.#reload());
      });
    }, SETTLE_MS);
  }
}
