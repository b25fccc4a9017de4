import type { GraphQLSchema } from 'graphql';
import type { Dialect } from '../database/dialect.ts';
import type { Stores } from '../derive/capabilities.ts';
import { buildModel } from '../high/build/build.ts';
import { declarationsOf } from '../high/declare/graph.ts';
import type { AnyHighGraph, ContextOf } from '../high/declare/graph-types.ts';
import { buildSchema } from '../high/schema/schema.ts';
import { type DatabaseClient, postgres } from '../postgres/dialect.ts';
import { GraphError, printProblem } from '../typecheck/problem.ts';
import { contextAcceptor } from './admit/context.ts';
import { Refused } from './admit/documents.ts';
import { Cache } from './cache/cache.ts';
import { invalidate } from './cache/invalidate.ts';
import { withDefer } from './defer/directive.ts';
import { type Explanation, explain } from './inspect/explain.ts';
import { allowInspection } from './inspect/inspector.ts';
import { KnownTraits } from './known-traits.ts';
import { Deadlines } from './limits/deadlines.ts';
import { IsolatedDeadlines } from './limits/isolated-deadlines.ts';
import { DEFAULT_LIMITS, readLimits } from './limits/limits.ts';
import { Announcer } from './live/announcer.ts';
import { Live } from './live/live.ts';
import { Responses } from './live/responses.ts';
import { Databases } from './load/databases.ts';
import { runLowQuery } from './load/low-query.ts';
import type { PerRequest } from './load/request-pools.ts';
import { NoTurns, Turns } from './mutation/turns.ts';
import { checkServiceOptions, type EngineOptions } from './options.ts';
import { checkedClock } from './request/clock.ts';
import { Executor } from './request/executor.ts';
import { combineHooks } from './request/hooks.ts';
import type {
  GraphQLRequest,
  GraphQLResponse,
  JsonExecutor,
  JsonResponse,
  JsonStream,
} from './request/request.ts';
import { makeResolvers } from './request/resolvers.ts';
import { parsed } from './respond/body.ts';
import { neverFailing } from './respond/errors.ts';
import type { Runtime } from './runtime.ts';
import { sharingOf } from './sharing.ts';

export type { DatabaseClient };

/** The options of `createService`. `Client` is what stands for each database. */
export interface ServiceOptions<Context = Record<string, unknown>, Client = DatabaseClient>
  extends EngineOptions<Context, Client> {}

/** A high graph that is checked and ready to answer requests. */
export interface Service<Context = Record<string, unknown>> extends JsonExecutor<Context> {
  /** A standard schema, which also runs, batched, in any graphql-js server. */
  readonly schema: GraphQLSchema;
  /** The schema as text, with the uses of its directives. */
  sdl(): string;
  /** Runs an operation. What goes wrong is in the response's `errors`: it never rejects. */
  execute<Data = Record<string, unknown>>(
    request: GraphQLRequest<Context>,
  ): Promise<GraphQLResponse<Data>>;
  /**
   * Starts a subscription, which stays open until its loop is left or its `signal` aborts. One that is
   * refused gives its errors, and ends. So does a query or a mutation, with its one response.
   *
   * @example for await (const { data } of service.subscribe({ query })) console.log(data);
   */
  subscribe<Data = Record<string, unknown>>(
    request: GraphQLRequest<Context>,
  ): AsyncIterableIterator<GraphQLResponse<Data>, undefined> & {
    return(): Promise<IteratorReturnResult<undefined>>;
  };
  subscribeJson(request: GraphQLRequest<Context>): Promise<JsonResponse | JsonStream>;
  /** What a request would load, with nothing run. It throws the error of an invalid one. */
  explain(request: GraphQLRequest<Context>): Explanation;
  /**
   * Runs a low query of tables, columns and links by itself. It reads the whole low graph, so it is
   * never for a client's text.
   *
   * @example await service.load('{ character { name image { id name } } }');
   */
  load(
    lowQuery: string,
    options?: { readonly context?: Context },
  ): Promise<Record<string, unknown>>;
  /**
   * Drops what the cache made from these tables, sources or root values of the low graph, or with
   * no argument all of it, and wakes the live queries that read them. Call it after a write made elsewhere. It rejects if the store fails.
   */
  invalidate(tables?: readonly string[]): Promise<void>;
}

/**
 * Checks a high graph and makes a service of it. It throws a `GraphError` with every problem.
 *
 * @example
 * const service = createService(high, { database: new pg.Pool() });
 * await service.execute({ query: '{ characters { name } }' });
 */
export function createService<High extends AnyHighGraph>(
  high: High,
  options: ServiceOptions<
    ContextOf<High>,
    DatabaseClient | PerRequest<ContextOf<High>, DatabaseClient>
  > = {},
): Service<ContextOf<High>> {
  return serviceWith(() => postgres, high, options);
}

/** `createService`, with the dialect of each database given. A test may replace sources and functions. */
export function serviceWith<High extends AnyHighGraph>(
  dialectOf: Stores<Dialect>['dialectOf'],
  high: High,
  options: EngineOptions<ContextOf<High>>,
  test?: Pick<Stores, 'low' | 'standIns'>,
): Service<ContextOf<High>> {
  checkServiceOptions(options);
  const logger = neverFailing(options.logger ?? console);
  const limits = readLimits(options.limits, DEFAULT_LIMITS, "createService's limits");
  const graph = test ? { ...declarationsOf(high), low: test.low } : declarationsOf(high);
  const model = buildModel(graph, dialectOf);
  const stores = { low: model.low, dialectOf, standIns: test?.standIns };
  const sharing = sharingOf(options, model);
  const { isIsolated, checkReach } = sharing;
  const databases = new Databases(stores, options, logger, {
    liveConnections: options.live?.maxConnections,
    checkReach,
    timeoutMs: limits.timeoutMs,
  });
  if (options.database === undefined && model.withoutDatabase.length > 0) {
    throw new GraphError(model.withoutDatabase);
  }
  const cache = options.cache && new Cache(options.cache, { graph, logger, databases });
  const served = cache ? cache.withDirective(model) : model;
  const { schema, sdl } = buildSchema(
    options.defer ? withDefer(served) : served,
    makeResolvers(
      () => runtime,
      () => live,
    ),
  );
  for (const warning of model.warnings) logger.warn(`Warning: ${printProblem(warning)}`);
  const acceptContext = contextAcceptor(model.context);
  const runtime: Runtime = {
    model,
    stores,
    schema,
    strategy: options.strategy ?? 'folded',
    cache,
    databases,
    announcer: new Announcer(options.live?.feeds ?? [], model.subscription !== undefined, logger),
    logger,
    clock: checkedClock(options.clock),
    limits,
    sharing,
    deadlines: isIsolated ? new IsolatedDeadlines(limits) : new Deadlines(limits),
    hooks: combineHooks(options.hooks, logger),
    introspection: options.introspection ?? true,
    defers: options.defer ?? false,
    validationRules: options.validationRules ?? [],
    acceptContext,
    atomicRequests: options.atomicRequests ?? false,
    writers: new WeakMap(),
    turns: isIsolated ? new NoTurns() : new Turns(),
    traits: new KnownTraits(),
    customTraits: new KnownTraits(),
  };
  const live = new Live(runtime, options.live ?? {});
  const executor = new Executor(runtime, live);
  allowInspection(graph, runtime, executor);
  return {
    schema,
    sdl,
    executeJson: (request) => executor.execute(request),
    execute: (request) => parsed(executor.execute(request)) as never,
    subscribeJson: (request) => executor.subscribe(request),
    subscribe: (request) => new Responses((onStart) => executor.subscribe(request, onStart)),
    explain(request) {
      // No plan depends on the context.
      const planned = executor.plan(request, () => ({}));
      if (planned instanceof Refused) throw planned.errors[0];
      return explain(planned.plan);
    },
    invalidate: (tables) => invalidate(runtime, tables),
    load: async (text, { context } = {}) =>
      runLowQuery(runtime, text, context === undefined ? {} : acceptContext(context)),
  };
}
