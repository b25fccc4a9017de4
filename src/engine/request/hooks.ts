import type { GraphQLError } from 'graphql';
import type { Logger } from '../respond/errors.ts';
import type { GraphQLRequest, JsonResponse } from './request.ts';

/** Called when a step has ended, with its error if it failed. */
export type HookEnd = (error?: unknown) => void;

/** Puts work in an asynchronous context, such as an active span or a store of an `AsyncLocalStorage`. */
export interface HookScope {
  /**
   * Must call `run` before it returns. `run` starts the work, and neither waits for it nor throws.
   *
   * @example around: (run) => storage.run(store, run)
   */
  around?(run: () => void): void;
}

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
  /** Only for a statement that requests share: the same object for each. The first to be told sends it. */
  readonly shared?: object;
}

/** Watches one request. A hook for a step is called as it starts, and may return one for its end. */
export interface RequestHooks extends HookScope {
  /** This and `validate` are skipped for a document that the service remembers. */
  parse?(): Optional<HookEnd>;
  validate?(): Optional<HookEnd>;
  /** Skipped if the service remembers a plan that fits. */
  plan?(): Optional<HookEnd>;
  /** The operation has been chosen. Its name is the client's text. */
  operation?(operation: { readonly type: string; readonly name: string | undefined }): void;
  /** What this or `write` gives may have an `around` too, for the step's own work. */
  load?(load: LoadEvent): Optional<HookEnd & HookScope>;
  /** The write of one field of `Mutation`, before its payload is loaded. */
  write?(write: { readonly field: string }): Optional<HookEnd & HookScope>;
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

const FORGOTTEN = "A hook's around must call run before it returns. The work went on without it.";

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

  /** Nests the scopes, the first outermost. `run` is called once and at once, whatever they do. */
  function enter(scopes: readonly Required<HookScope>[], run: () => void, at = 0): void {
    const scope = scopes[at];
    if (!scope) {
      run();
      return;
    }
    let isCalled = false;
    const next = (): void => {
      if (isCalled) return;
      isCalled = true;
      enter(scopes, run, at + 1);
    };
    call(scope.around as Hook, scope, next);
    if (!isCalled) log(new Error(FORGOTTEN));
    next();
  }

  function withScopes<Target extends object>(target: Target, owners: readonly unknown[]): Target {
    const scopes = owners.filter(hasAround);
    if (scopes.length === 0) return target;
    return Object.assign(target, { around: (run: () => void) => enter(scopes, run) });
  }

  const combine =
    (name: string, owners: readonly Record<string, Hook>[]): Hook =>
    (event) => {
      const ends = owners.map((owner) => call(owner[name] as Hook, owner, event));
      const endAll = (error: unknown): void => {
        for (const end of ends) if (typeof end === 'function') call(end as Hook, undefined, error);
      };
      return name === 'load' || name === 'write' ? withScopes(endAll, ends) : endAll;
    };

  return (request) => {
    const owners = all.map((start) => call(start, undefined, request)) as Record<string, Hook>[];
    const combined: Record<string, Hook> = {};
    for (const name of NAMES) {
      const having = owners.filter((owner) => owner?.[name]);
      if (having.length > 0) combined[name] = combine(name, having);
    }
    return withScopes(combined, owners);
  };
}

function hasAround(owner: unknown): owner is Required<HookScope> {
  return typeof (owner as HookScope | undefined)?.around === 'function';
}

/** Starts work in the context that the combined hooks give to a request, or to a step. */
export function within<Result>(scope: HookScope | undefined, work: () => Result): Result {
  if (!scope?.around) return work();
  let outcome!: { readonly result: Result } | { readonly error: unknown };
  scope.around(() => {
    try {
      outcome = { result: work() };
    } catch (error) {
      outcome = { error };
    }
  });
  if ('error' in outcome) throw outcome.error;
  return outcome.result;
}

/** Runs a step, and tells `end` how it went. */
export function during<Result>(
  end: Optional<HookEnd & HookScope>,
  step: () => Result,
  failureIn?: (result: Awaited<Result>) => unknown,
): Result {
  if (!end) return step();
  try {
    const result = within(end, step);
    if (result instanceof Promise) result.then((own) => end(failureIn?.(own)), end);
    else end();
    return result;
  } catch (error) {
    end(error);
    throw error;
  }
}
