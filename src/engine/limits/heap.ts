// The process's heap, as the requests of all its services share it.
import { getHeapStatistics } from 'node:v8';
import { resourceLimits } from 'node:worker_threads';
import { isWorkers } from '../workers.ts';

/** What holds a part of the heap. */
export interface Holder {
  readonly weight: number;
  /** When it last loaded anything. */
  readonly activeAt: number;
}

/** A holder that has been still for so long may be waiting for a connection or a lock of another's. */
const STALL_MS = 2000;

const RECHECK_MS = 100;

/** What an isolate of Cloudflare Workers may hold. Its `node:v8` has no figures. */
const WORKERS_BYTES = 128 * 2 ** 20;

/**
 * Large requests load side by side while there is room. Past that they take turns, the heaviest
 * first, as it has the most to give back. So the total is about the room and one request's share.
 */
export class Heap {
  /** The most that one request may hold. */
  readonly share: number;
  /** A request that holds no more is not weighed row by row, made to wait, or refused. */
  readonly small: number;
  total = 0;
  /** The holders that take turns. */
  readonly large = new Set<Holder>();
  readonly #room: number;
  readonly #ceiling: number;
  readonly #waiting = new Map<Holder, (() => void)[]>();
  #timer: NodeJS.Timeout | undefined;

  /** The rest of `size` is for the application, and for the responses that are being written. */
  constructor(size: number) {
    this.share = Math.floor(size * 0.4);
    this.small = size / 256;
    this.#room = size * 0.1;
    this.#ceiling = size * 0.55;
  }

  /** It can run out despite the turns, which only a driver's reading keeps to. */
  get free(): number {
    return this.#ceiling - this.total;
  }

  /** If it gives true, it calls `resume` later. */
  mustWait(holder: Holder, resume: () => void): boolean {
    // There no request can wake another, so only the ceiling holds.
    if (isWorkers) return false;
    if (this.total <= this.#room || (this.#leader() ?? holder) === holder) return false;
    this.#waiting.set(holder, [...(this.#waiting.get(holder) ?? []), resume]);
    this.#timer ??= setInterval(() => this.#admit(), RECHECK_MS);
    return true;
  }

  /** For a large holder that has given all back. Whatever of its own still waits is woken, to stop. */
  leave(holder: Holder): void {
    this.large.delete(holder);
    this.#wake(holder);
    this.#admit();
  }

  #leader(): Holder | undefined {
    const since = performance.now() - STALL_MS;
    let leader: Holder | undefined;
    for (const holder of this.large) {
      const isReady = holder.activeAt > since || this.#waiting.has(holder);
      if (isReady && (!leader || holder.weight > leader.weight)) leader = holder;
    }
    return leader;
  }

  #admit(): void {
    const leader = this.total > this.#room ? this.#leader() : undefined;
    for (const holder of leader ? [leader] : [...this.#waiting.keys()]) this.#wake(holder);
    if (this.#waiting.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #wake(holder: Holder): void {
    const resumes = this.#waiting.get(holder) ?? [];
    this.#waiting.delete(holder);
    for (const resume of resumes) resume();
  }
}

/** V8's own figure includes its space for new objects, up to 192 MB, where nothing can stay. */
function oldSpaceSize(): number {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const flag = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  const megabytes = Number(flag ?? resourceLimits.maxOldGenerationSizeMb) || Infinity;
  return Math.min(megabytes * 2 ** 20, getHeapStatistics().heap_size_limit);
}

export const heap: Heap = new Heap(isWorkers ? WORKERS_BYTES : oldSpaceSize());
