import type { ValidationRule } from 'graphql';
import { isPlainObject } from '../expr/handle.ts';
import { booleanOption, checkOptions, type OptionRule } from '../types/options.ts';
import { type CacheOptions, cacheProblem } from './cache/options.ts';
import type { ServiceLimits } from './limits/limits.ts';
import { type LiveOptions, liveProblem } from './live/options.ts';
import type { DatabaseSettings } from './load/databases.ts';
import type { ServiceHooks } from './request/hooks.ts';
import type { Logger } from './respond/errors.ts';

/** A service's options, for databases whose clients are of the type `Client`. */
export interface EngineOptions<Context = never, Client = unknown>
  extends DatabaseSettings<Context, Client> {
  /**
   * `folded`, the default, loads links in their parent's statement where that pays. `levels` gives
   * each link a statement of its own. Both give the same response.
   */
  readonly strategy?: 'folded' | 'levels' | undefined;
  /** True makes all the mutations of a request one transaction. By default each has its own. */
  readonly atomicRequests?: boolean | undefined;
  /** How much one request may ask. Each limit has a default. */
  readonly limits?: ServiceLimits | undefined;
  /** Turns on `@cached`, and the `cached` option of fields. */
  readonly cache?: CacheOptions | undefined;
  /** How subscriptions hear of changes. By default they poll, and hear of the service's own mutations. */
  readonly live?: LiveOptions | undefined;
  /** True adds `@defer`, by which a client has a fragment sent after the rest of its query. */
  readonly defer?: boolean | undefined;
  /** False refuses `__schema` and `__type`, and suggests no names in errors. */
  readonly introspection?: boolean | undefined;
  /** Further graphql-js rules. They see each valid document once, so must depend on nothing else. */
  readonly validationRules?: readonly ValidationRule[] | undefined;
  /** Watch each request and its steps. `bilevel/telemetry` has one for OpenTelemetry. */
  readonly hooks?: readonly ServiceHooks<Context>[] | undefined;
  /** Gives the instant that `now` stands for. It is called once, as each request begins. */
  readonly clock?: (() => Date | string) | undefined;
  /** Gets every error that is masked in a response. The default is `console`. */
  readonly logger?: Logger | undefined;
}

const isFunctions = (value: unknown): boolean =>
  Array.isArray(value) && value.every((each) => typeof each === 'function');

const rules: Readonly<Record<keyof EngineOptions, OptionRule>> = {
  // A client is checked as it is opened.
  database: () => false,
  databases: (value) => !isPlainObject(value) && 'must be an object, with a client for each name',
  replicas: (value) => !Array.isArray(value) && 'must be a list, with a pool for each replica',
  allowReplica: (value) =>
    typeof value !== 'function' && 'must be a function, as (context) => true',
  snapshot: booleanOption,
  maxWaiting: (value) =>
    !((Number.isInteger(value) || value === Infinity) && (value as number) >= 1) &&
    'must be a whole number from 1, or Infinity',
  prepare: booleanOption,
  shareLookups: booleanOption,
  session: (value) =>
    typeof value !== 'function' && 'must be a function, as (context) => ({ role, settings })',
  atomicRequests: booleanOption,
  strategy: (value) => value !== 'folded' && value !== 'levels' && "must be 'folded' or 'levels'",
  // They are checked as they are read.
  limits: () => false,
  cache: cacheProblem,
  live: liveProblem,
  defer: booleanOption,
  introspection: booleanOption,
  validationRules: (value) => !isFunctions(value) && 'must be an array of graphql-js rules',
  hooks: (value) =>
    !isFunctions(value) && 'must be an array of functions, as [(request) => ({ response() {} })]',
  clock: (value) => typeof value !== 'function' && 'must be a function, as () => new Date()',
  logger: (value) =>
    typeof (value as Logger | null)?.error !== 'function' &&
    'must have an error method, as console does',
};

export const SERVICE_OPTIONS: readonly string[] = Object.keys(rules);

export function checkServiceOptions(options: unknown): void {
  if (!isPlainObject(options)) {
    throw new TypeError(
      'createService takes an object of options: createService(high, { database }).',
    );
  }
  checkOptions('createService', options, rules);
  if (options.snapshot && options.cache) {
    throw new TypeError(
      'createService: snapshot and cache cannot both be on, since a cached result is from another moment. Leave one out.',
    );
  }
}
