// A store answers in order, so an invalidation waits for all that was sent before it. Lookups and
// entries are therefore sent in slices, a few at a time, and an invalidation goes past the rest.
import { type CacheStore, isInProcess } from './store.ts';

export type StoreEntry = Parameters<CacheStore['set']>[0][number];

/** Each is a weight: one for a key, and one more for each 512 characters of its value. */
export interface TrafficLimits {
  /** One call of the store. */
  readonly slice: number;
  /** All the calls that are unanswered. */
  readonly inFlight: number;
  /** The entries that wait to be kept. Any more are dropped. */
  readonly backlog: number;
  /** One entry, which cannot be sent in slices. */
  readonly entry: number;
}

const REMOTE: TrafficLimits = { slice: 500, inFlight: 2000, backlog: 100_000, entry: 8192 };
const NONE: TrafficLimits = {
  slice: Infinity,
  inFlight: Infinity,
  backlog: Infinity,
  entry: Infinity,
};

export function trafficLimitsOf(store: CacheStore): TrafficLimits {
  return isInProcess(store) ? NONE : REMOTE;
}

export interface Slice {
  readonly entries: StoreEntry[];
  weight: number;
}

/**
 * The slices to send of one request's entries, given the weight that already waits. The first may go
 * past the backlog, so that a client with many entries does not keep out those of the others.
 */
export function slicesOf(
  entries: readonly StoreEntry[],
  waiting: number,
  limits: TrafficLimits,
): Slice[] {
  const slices: Slice[] = [];
  if (waiting > 2 * limits.backlog) return slices;
  let total = waiting;
  for (const entry of entries) {
    const weight = 1 + (entry.value.length >> 9);
    if (weight > limits.entry) continue;
    let last = slices.at(-1);
    if (!last || last.weight + weight > limits.slice) {
      if (last && total + weight > limits.backlog) break;
      last = { entries: [], weight: 0 };
      slices.push(last);
    }
    last.entries.push(entry);
    last.weight += weight;
    total += weight;
  }
  return slices;
}
