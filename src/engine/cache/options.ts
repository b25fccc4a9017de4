import { isPlainObject } from '../../expr/handle.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { CacheStore } from './store.ts';

/** The `cache` option of `createService`. */
export interface CacheOptions {
  /** `memoryStore()`, or `redisStore(client)` from `bilevel/redis`. */
  readonly store: CacheStore;
  /** The most seconds that any entry is kept. The default is 300. */
  readonly maxTtl?: number | undefined;
  /** False leaves `@cached` out of the schema, so that only the author chooses what is cached. */
  readonly directive?: boolean | undefined;
  /** Part of every key. Change it when a function's results change, but its own text does not. */
  readonly version?: string | undefined;
  /** How long to wait for the store before going on without it. The default is 250. */
  readonly timeoutMs?: number | undefined;
}

const isWhole = (value: unknown): boolean =>
  Number.isInteger(value) && (value as number) >= 1 && (value as number) < 2 ** 31;

const rules: Readonly<Record<keyof CacheOptions, (value: unknown) => string | false>> = {
  store: () => false,
  maxTtl: (value) => !isWhole(value) && 'a whole number of seconds, at least 1',
  directive: (value) => typeof value !== 'boolean' && 'true or false',
  version: (value) => typeof value !== 'string' && 'a string',
  timeoutMs: (value) => !isWhole(value) && 'a whole number, at least 1',
};

/** What is wrong with the option, if anything. */
export function cacheProblem(options: unknown): string | false {
  const store = isPlainObject(options) ? (options.store as CacheStore | undefined) : undefined;
  if (
    typeof store?.get !== 'function' ||
    typeof store.set !== 'function' ||
    'mget' in store ||
    'mGet' in store
  ) {
    return 'needs a store: { store: memoryStore() }, or { store: redisStore(client) }';
  }
  for (const [name, value] of Object.entries(options as object)) {
    if (!Object.hasOwn(rules, name)) {
      return `has no option "${name}".${didYouMean(name, Object.keys(rules))} See CacheOptions`;
    }
    const wanted = value !== undefined && rules[name as keyof CacheOptions](value);
    if (wanted) return `needs ${name} to be ${wanted}`;
  }
  return false;
}
