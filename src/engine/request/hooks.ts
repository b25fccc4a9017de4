import type { GraphQLError } from 'graphql';
import type { Logger } from '../respond/errors.ts';
import type { GraphQLRequest, JsonResponse } from './request.ts';

/** Called when a step has ended, with its error if it failed. */
export type HookEnd = (error?: unknown) => void;

// biome-ignore lint/suspicious/noConfusingVoidType: a hook need not return anything.
type Optional<Result> = Result | undefined | void;

/** One statement, or one call of a source or a batch function, for all the keys that want it. */
export interface LoadEvent {
  readonly kind: 'statement' | 'source' | 'function';
  /** The source or the function. For a statement, the database, where the main one is `default`. */
  readonly name: string;
  /** How many distinct parents it loads for. */
  readonly keys: number;
  /** The statement as it was sent. Of the request's values it holds only a limit, as in `limit 20`. */
  readonly sql: string | undefined;
}

/** Watches one request. A hook for a step is called as it starts, and may return one for its end. */
export interface RequestHooks {
  /** This and `validate` are skipped for a document that the service remembers. */
  parse?(): Optional<HookEnd>;
  validate?(): Optional<HookEnd>;
  /** Skipped if the service remembers a plan that fits. */
  plan?(): Optional<HookEnd>;
  /** The operation has been chosen. Its name is the client's text. */
  operation?(operation: { readonly type: string; readonly name: string | undefined }): void;
  load?(load: LoadEvent): Optional<HookEnd>;
  /** The write of one field of `Mutation`, before its payload is loaded. */
  write?(write: { readonly field: string }): Optional<HookEnd>;
  /** A look in a cache. */
  cache?(look: {
    readonly cache: 'document' | 'plan' | 'result';
    readonly hits: number;
    readonly misses: number;
  }): void;
  /** A subscription has been admitted. What it gives is called when that has ended. */
  subscription?(): Optional<HookEnd>;
  /** Called once, however the request ends. A subscription's first result ends it, and each later run is a request. */
  response?(response: JsonResponse & { readonly errors: readonly GraphQLError[] }): void;
}

/**
 * Called as each request arrives, and gives the hooks for it.
 *
 * @example
 * const timing: ServiceHooks = () => {
 *   const start = performance.now();
 *   return { response: ({ outcome }) => console.log(outcome, performance.now() - start) };
 * };
 */
export type ServiceHooks<Context = unknown> = (
  request: GraphQLRequest<Context>,
) => Optional<RequestHooks>;

type Hook = (event?: unknown) => unknown;

const NAMES = [
  'parse',
  'validate',
  'plan',
  'operation',
  'load',
  'write',
  'cache',
  'subscription',
  'response',
];

/** Several hooks as one. They only watch: what they throw is logged, and changes no response. */
export function combineHooks(
  given: readonly ServiceHooks<never>[] | undefined,
  logger: Logger,
): ServiceHooks | undefined {
  const all = [...(given ?? [])] as Hook[];
  if (all.length === 0) return undefined;

  const log = (error: unknown): void => logger.error('A hook failed.', error);

  function call(hook: Hook, owner: unknown, event: unknown): unknown {
    try {
      const result = hook.call(owner, event);
      if (!(result instanceof Promise)) return result;
      result.catch(log);
    } catch (error) {
      log(error);
    }
    return undefined;
  }

  const combine =
    (name: string, owners: readonly Record<string, Hook>[]): Hook =>
    (event) => {
      const ends = owners.map((owner) => call(owner[name] as Hook, owner, event));
      return (error: unknown) => {
        for (const end of ends) if (typeof end === 'function') call(end as Hook, undefined, error);
      };
    };

  return (request) => {
    const owners = all.map((start) => call(start, undefined, request)) as Record<string, Hook>[];
    const combined: Record<string, Hook> = {};
    for (const name of NAMES) {
      const having = owners.filter((owner) => owner?.[name]);
      if (having.length > 0) combined[name] = combine(name, having);
    }
    return combined;
  };
}

/** Runs a step, and tells `end` how it went. */
export function during<Result>(
  end: Optional<HookEnd>,
  step: () => Result,
  failureIn?: (result: Awaited<Result>) => unknown,
): Result {
  if (!end) return step();
  try {
    const result = step();
    if (result instanceof Promise) result.then((own) => end(failureIn?.(own)), end);
    else end();
    return result;
  } catch (error) {
    end(error);
    throw error;
  }
}
