import { type FaultLog, faultLog } from '../fault-log.ts';
import { detached } from '../live/detached.ts';
import type { Logger } from '../respond/errors.ts';
import { digest } from './encoding.ts';
import { type CacheStore, type ServerState, serverStateOf } from './store.ts';
import { Throttle } from './throttle.ts';
import { type StoreEntry, slicesOf, type TrafficLimits, trafficLimitsOf } from './traffic.ts';
import { newVersion, RecentInvalidations } from './versions.ts';

/** How long a store that has failed is left alone, and how often an owed invalidation is tried. */
const PAUSE_MS = 500;

/**
 * A timeout runs in this many steps, each in a turn of the event loop. So a request that holds the
 * loop, while a command is still unsent or its answer unread, uses up only one of them.
 */
const TIMEOUT_STEPS = 5;

/** A version that expires only invalidates its entries. */
const VERSION_TTL = 7 * 24 * 3600;

const FAILED = "The cache's store failed. Requests go on without it.";
const NOT_INVALIDATED =
  'The cache could not be invalidated. This instance will not read it until a retry succeeds, but others may serve stale data until then.';
const FULL =
  "The cache's store is full, and keeps no new entries. Give Redis an eviction policy, such as volatile-lru.";

/** What the store held at one moment. */
export interface Lookup {
  /** By the index of each key. It ends early if the store had no time for them all. */
  readonly found: readonly (string | undefined)[];
  /** Keeps values that were loaded after the lookup. It neither waits nor throws. */
  keep(entries: readonly (readonly [key: string, value: string])[], ttl: number): void;
}

const versionKey = (tag: string): string => `version:${tag}`;

/** Entries that hold only while their tags keep the versions that they had before the load began. */
export class VersionedStore {
  readonly #store: CacheStore;
  readonly #timeoutMs: number;
  readonly #log: FaultLog;
  readonly #limits: TrafficLimits;
  readonly #throttle: Throttle;
  readonly #server: ServerState | undefined;
  readonly #recent: RecentInvalidations | undefined;
  /** Tags whose invalidation has failed. Until none is left, nothing in the store is believed. */
  readonly #owed = new Set<string>();
  /** First versions on their way to the store, which concurrent lookups would overwrite. */
  readonly #starting = new Map<string, Promise<string>>();
  /** The weight of the entries that are yet to be kept. */
  #backlog = 0;
  #isRetrying = false;
  #pausedUntil = 0;

  constructor(store: CacheStore, timeoutMs: number, logger: Logger) {
    this.#store = store;
    this.#timeoutMs = timeoutMs;
    this.#log = faultLog(logger);
    this.#limits = trafficLimitsOf(store);
    this.#throttle = new Throttle(this.#limits.inFlight);
    this.#server = serverStateOf.get(store);
    this.#recent =
      this.#server &&
      new RecentInvalidations(
        (tags) => this.#inTime(() => store.get(tags.map(versionKey))).catch(() => []),
        (tags) => this.invalidate(tags).catch(() => {}),
      );
  }

  get #isPaused(): boolean {
    return this.#isRetrying || performance.now() < this.#pausedUntil;
  }

  /** Undefined if the store cannot be used now. */
  async lookUp(tags: readonly string[], keys: readonly string[]): Promise<Lookup | undefined> {
    if (this.#isPaused) return undefined;
    try {
      const expected = this.#recent?.expected(tags) ?? [];
      const values = await this.#read([...tags.map(versionKey), ...keys]);
      if (values.length < tags.length) return undefined;
      if (this.#recent?.restore(tags, values, expected)) return undefined;
      const versions = await Promise.all(tags.map((tag, at) => values[at] ?? this.#start(tag)));
      const stamp = digest(versions.join());
      return {
        found: values
          .slice(tags.length)
          .map((value) => (value?.startsWith(stamp) ? value.slice(stamp.length) : undefined)),
        keep: (entries, ttl) => {
          const stamped = entries.map(([key, value]) => ({ key, value: stamp + value, ttl }));
          void this.#keep(stamped);
        },
      };
    } catch (error) {
      this.#fail(error);
      return undefined;
    }
  }

  /** If it rejects, the failure is logged, and the invalidation is tried until it succeeds. */
  async invalidate(tags: readonly string[]): Promise<void> {
    if (tags.length === 0) return;
    try {
      await this.#replace(tags);
    } catch (error) {
      for (const tag of tags) this.#owed.add(tag);
      this.#log(NOT_INVALIDATED, error);
      if (!this.#isRetrying) this.#retryLater();
      throw error;
    }
  }

  /** The values of the first keys: as many as the store gives in time. */
  async #read(keys: readonly string[]): Promise<(string | null)[]> {
    const deadline = performance.now() + this.#timeoutMs;
    const values: (string | null)[] = [];
    while (values.length < keys.length) {
      const asked = keys.slice(values.length, values.length + this.#limits.slice);
      const answer = await this.#inTurn(asked.length, deadline, async () => {
        const given = await this.#store.get(asked);
        if (given?.length !== asked.length || !given.every(isStored)) {
          throw new TypeError("The cache's store must give a string or null for each key.");
        }
        return given;
      });
      if (!answer) break;
      for (const value of answer) values.push(value);
    }
    return values;
  }

  async #keep(entries: readonly StoreEntry[]): Promise<void> {
    const slices = slicesOf(entries, this.#backlog, this.#limits);
    for (const { weight } of slices) this.#backlog += weight;
    for (let slice = slices.shift(); slice; slice = slices.shift()) {
      const { entries: own, weight } = slice;
      await this.#inTurn(weight, Infinity, () => this.#store.set(own));
      this.#backlog -= weight;
      if (this.#server?.noRoom) this.#log(FULL, this.#server.noRoom);
    }
  }

  /** Undefined if the call fails, or if by its turn it is too late or another has failed. */
  #inTurn<Result>(
    weight: number,
    deadline: number,
    call: () => Promise<Result>,
  ): Promise<Result | undefined> {
    return this.#throttle.run(weight, async () => {
      if (this.#isPaused || performance.now() > deadline) return undefined;
      return this.#inTime(call).catch((error) => void this.#fail(error));
    });
  }

  #retryLater(): void {
    this.#isRetrying = true;
    const retry = async (): Promise<void> => {
      const tags = [...this.#owed];
      this.#owed.clear();
      await this.#replace(tags).catch((error) => {
        for (const tag of tags) this.#owed.add(tag);
        this.#log(NOT_INVALIDATED, error);
      });
      if (this.#owed.size > 0) return this.#retryLater();
      this.#isRetrying = false;
    };
    // What is owed by then may be any request's.
    detached(() => setTimeout(retry, PAUSE_MS).unref());
  }

  #start(tag: string): Promise<string> {
    const version =
      this.#starting.get(tag) ?? this.#renew([tag]).finally(() => this.#starting.delete(tag));
    this.#starting.set(tag, version);
    return version;
  }

  async #replace(tags: readonly string[]): Promise<void> {
    const version = await this.#renew(tags);
    this.#recent?.add(tags, version);
  }

  async #renew(tags: readonly string[]): Promise<string> {
    const value = newVersion();
    const entries = tags.map((tag) => ({ key: versionKey(tag), value, ttl: VERSION_TTL }));
    await this.#inTime(() => this.#store.set(entries));
    return value;
  }

  async #inTime<Result>(work: () => Promise<Result>): Promise<Result> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      const giveUp = (): void =>
        reject(new Error(`The cache's store did not answer in ${this.#timeoutMs} ms.`));
      let steps = TIMEOUT_STEPS;
      const step = (): void => void (--steps > 0 ? timer?.refresh() : setImmediate(giveUp));
      timer = setTimeout(step, this.#timeoutMs / TIMEOUT_STEPS);
    });
    try {
      return await Promise.race([work(), late]);
    } finally {
      clearTimeout(timer);
    }
  }

  #fail(error: unknown): void {
    this.#pausedUntil = performance.now() + PAUSE_MS;
    this.#log(FAILED, error);
  }
}

function isStored(value: unknown): boolean {
  return value === null || typeof value === 'string';
}
