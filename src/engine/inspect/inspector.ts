import type { Declarations } from '../../high/declare/declarations.ts';
import { Refused } from '../admit/documents.ts';
import { traceOf } from '../live/client.ts';
import { isSubscription } from '../live/plan.ts';
import type { Executor } from '../request/executor.ts';
import type { GraphQLRequest, JsonExecutor, JsonResponse } from '../request/request.ts';
import type { Logger } from '../respond/errors.ts';
import type { Runtime } from '../runtime.ts';
import { type Causes, causesIn } from './causes.ts';
import { consoleGraph } from './console-graph.ts';
import { sourcesOf } from './field-sources.ts';
import { reportPlan } from './plan.ts';
import { RECORDING, Recording } from './recording.ts';
import type { ConsoleGraph, FieldSource, PlanReport, ResultReport } from './reports.ts';

/** The key of a service's inspector in its schema, which a wrapper of the service passes on too. */
const INSPECTOR = Symbol('inspector');

export function allowInspection(graph: Declarations, runtime: Runtime, executor: Executor): void {
  Object.defineProperty(runtime.schema, INSPECTOR, {
    value: new Inspector(graph, runtime, executor),
  });
}

/** Undefined for an executor that `createService` did not make. */
export function inspectorOf(service: object): Inspector | undefined {
  return (service as { schema?: { [INSPECTOR]?: Inspector } }).schema?.[INSPECTOR];
}

/** Tells the console about one service. It works nothing out until it is asked. */
export class Inspector {
  readonly #declarations: Declarations;
  readonly #runtime: Runtime;
  readonly #executor: Executor;
  #sources: ReadonlyMap<string, FieldSource> | undefined;

  constructor(declarations: Declarations, runtime: Runtime, executor: Executor) {
    this.#declarations = declarations;
    this.#runtime = runtime;
    this.#executor = executor;
  }

  /** The service's logger, for the faults of its transports. */
  get logger(): Logger {
    return this.#runtime.logger;
  }

  /** Whether the service has `defer` on. */
  get defers(): boolean {
    return this.#runtime.defers;
  }

  graph(): ConsoleGraph {
    const { model, schema } = this.#runtime;
    return consoleGraph(this.#declarations, model, schema, this.#fieldSources());
  }

  /**
   * Plans a request, and gives the fields behind each row of its low query. The service keeps that
   * plan, and so runs it for the request. It throws the error of an invalid one.
   */
  causes(request: GraphQLRequest<unknown>): Causes | 'mutation' | 'events' {
    const planned = this.#executor.plan(request, this.#runtime.acceptContext);
    if (planned instanceof Refused) throw planned.errors[0];
    const { plan } = planned;
    if (isSubscription(plan) && plan.events) return 'events';
    return plan.kind === 'mutation' ? plan.kind : causesIn(plan, this.#declarations);
  }

  /** Whether a request needs `subscribeJson`. Any other is left to `executeJson`, which a wrapper may guard. */
  isSubscription(request: GraphQLRequest<unknown>): boolean {
    return this.#executor.isSubscription(request);
  }

  /** Runs a request through the service. One that is refused has no plan. */
  async trace(
    service: JsonExecutor<unknown>,
    request: GraphQLRequest<unknown>,
    showsReasons: boolean,
  ): Promise<{ response: JsonResponse; plan: PlanReport | null }> {
    const recording = new Recording();
    const recorded = { ...request, [RECORDING]: recording };
    const response = await service.executeJson(recorded);
    return { response, plan: this.#report(request, response, recording, showsReasons) };
  }

  /** The request for a subscription that has a run of its own, and a trace with each result. */
  traced<Request extends GraphQLRequest<unknown>>(request: Request): Request {
    return { ...request, [RECORDING]: new Recording() };
  }

  /** Undefined if the response has no trace, as when a wrapper of the service has made it anew. */
  reportResult(
    request: GraphQLRequest<unknown>,
    response: JsonResponse,
    showsReasons: boolean,
  ): ResultReport | undefined {
    const trace = traceOf(response);
    if (!trace) return undefined;
    const plan = this.#report(request, response, trace.recording, showsReasons);
    return { plan, wakes: trace.wakes };
  }

  #report(
    request: GraphQLRequest<unknown>,
    { outcome }: JsonResponse,
    recording: Recording,
    showsReasons: boolean,
  ): PlanReport | null {
    const hasFailed = outcome !== 'executed';
    if (hasFailed && !recording.plan) return null;
    // No plan depends on the context.
    const planned = this.#executor.plan(request, () => ({}));
    if (planned instanceof Refused) return null;
    const sources = this.#fieldSources();
    return reportPlan(planned.plan, recording, { sources, showsReasons, hasFailed });
  }

  #fieldSources(): ReadonlyMap<string, FieldSource> {
    this.#sources ??= sourcesOf(this.#declarations, this.#runtime.model);
    return this.#sources;
  }
}
