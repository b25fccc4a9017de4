import { LimitError, type LimitName, readLimits } from '../engine/limits/limits.ts';
import { Refusal } from './refusal.ts';

/** How much one HTTP request or socket may hold, and for how long. `Infinity` turns a limit off. */
export interface RouteLimits {
  /** The size of a body, apart from its files, or of a socket's message. The default is 1 MiB. */
  readonly maxBodyBytes?: number | undefined;
  /** Operations in a batch. The default is 20. */
  readonly maxBatchSize?: number | undefined;
  /** Once a batch's responses pass this size, the rest of it is not run. The default is 16 MiB. */
  readonly maxBatchBytes?: number | undefined;
  /** Milliseconds for a client to take each MiB of a response or a result. The default is 30,000. */
  readonly writeTimeoutMs?: number | undefined;
  /** Operations open at once on one socket or reserved stream. The default is 100. */
  readonly maxSubscriptions?: number | undefined;
}

export type HttpLimits = Readonly<Record<keyof RouteLimits, number>>;

const DEFAULTS: HttpLimits = {
  maxBodyBytes: 1024 * 1024,
  maxBatchSize: 20,
  maxBatchBytes: 16 * 1024 * 1024,
  writeTimeoutMs: 30_000,
  maxSubscriptions: 100,
};

export function routeLimitsOf(given: unknown): HttpLimits {
  return readLimits(given, DEFAULTS, "graphqlRoute's limits");
}

export function tooLarge(limit: keyof HttpLimits & LimitName, max: number): Refusal {
  return new Refusal(413, new LimitError(limit, max).message, { limit, max });
}
