import { isPlainObject } from '../../expr/handle.ts';
import { Lru } from './lru.ts';

/** Where a cache keeps text. It may forget any entry at any time, but must never bring one back. */
export interface CacheStore {
  /** Gives each key's latest value, or null. */
  get(keys: readonly string[]): Promise<readonly (string | null)[]>;
  /** Resolves once every later `get`, by any instance, would see these. `ttl` is in seconds. */
  set(
    entries: readonly { readonly key: string; readonly value: string; readonly ttl: number }[],
  ): Promise<void>;
}

const inProcess = new WeakSet<CacheStore>();

/** Whether each call is done by the time that it returns, so that none can wait behind another. */
export function isInProcess(store: CacheStore): boolean {
  return inProcess.has(store);
}

/** What a store of ours knows of its server. */
export interface ServerState {
  /** The server's error, if the last `set` found no room, and so deleted its keys. */
  noRoom: unknown;
}

/** Has the stores that are on a Redis. A failover or a restart may take one back to older data. */
export const serverStateOf = new WeakMap<CacheStore, ServerState>();

/** What an entry costs beyond its text. */
const OVERHEAD_BYTES = 200;

/**
 * A store in this process, which forgets what was used longest ago once it holds `maxBytes`, by
 * default 64 MB. It does not hear of the mutations of other processes.
 */
export function memoryStore(options: { readonly maxBytes?: number | undefined } = {}): CacheStore {
  if (!isPlainObject(options) || Object.keys(options).some((name) => name !== 'maxBytes')) {
    throw new TypeError('memoryStore has one option: memoryStore({ maxBytes }).');
  }
  const { maxBytes = 64_000_000 } = options;
  if (typeof maxBytes !== 'number' || !Number.isSafeInteger(maxBytes) || maxBytes < 1) {
    throw new TypeError('memoryStore: maxBytes must be a whole number, at least 1.');
  }
  const kept = new Lru<string, { readonly bytes: Uint8Array; readonly until: number }>(maxBytes);
  // Bytes have a known size. A string made by joining may hold on to all that it was cut from.
  const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];
  const store: CacheStore = {
    async get(keys) {
      const now = performance.now();
      return keys.map((key) => {
        const entry = kept.get(key);
        return entry && entry.until > now ? decoder.decode(entry.bytes) : null;
      });
    },
    async set(entries) {
      const now = performance.now();
      for (const { key, value, ttl } of entries) {
        const bytes = encoder.encode(value);
        const weight = OVERHEAD_BYTES + key.length + bytes.length;
        kept.set(key, { bytes, until: now + ttl * 1000 }, weight);
      }
    },
  };
  inProcess.add(store);
  return store;
}
