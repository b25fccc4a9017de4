import type { LiveFeed } from '../../database/feed.ts';
import { isPlainObject } from '../../expr/handle.ts';
import { checkOptions, type OptionRule } from '../../types/options.ts';

/** The `live` option of `createService`. */
export interface LiveOptions {
  /** `replicationFeed(…)` from `bilevel/replication`, and `redisFeed(…)` from `bilevel/redis`. */
  readonly feeds?: readonly LiveFeed[] | undefined;
  /** How often to run what no feed covers. The default is 1,000, and `Infinity` turns polling off. */
  readonly pollMs?: number | undefined;
  /** How many of a pool's connections subscriptions may use at a time. The default is a quarter. */
  readonly maxConnections?: number | undefined;
  /** How many subscriptions may be open. The default is 100,000. */
  readonly maxSubscriptions?: number | undefined;
}

export const POLL_MS = 1000;

const count: OptionRule = (value) =>
  value !== Infinity &&
  !(Number.isInteger(value) && (value as number) >= 1 && (value as number) < 2 ** 31) &&
  'must be a whole number from 1, or Infinity';

const isFeed = (value: Partial<LiveFeed> | null): boolean =>
  value?.kind === 'rows' || value?.kind === 'notices';

const rules: Readonly<Record<keyof LiveOptions, OptionRule>> = {
  feeds: (value) =>
    !(Array.isArray(value) && value.every(isFeed)) &&
    'must be a list of what replicationFeed(…) and redisFeed(…) give',
  pollMs: count,
  maxConnections: count,
  maxSubscriptions: count,
};

/** The rule of the option. It throws for one of its parts. */
export function liveProblem(options: unknown): string | false {
  if (!isPlainObject(options)) return 'must be an object, as { pollMs: 1000 }';
  checkOptions("createService's live", options, rules);
  return false;
}
