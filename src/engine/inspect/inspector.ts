import type { Declarations } from '../../high/declare/declarations.ts';
import { Refused } from '../admit/documents.ts';
import type { Executor, Runtime } from '../request/executor.ts';
import type { GraphQLRequest, JsonExecutor, JsonResponse } from '../request/request.ts';
import { expressionsOf, reportGraph } from './graph.ts';
import { reportPlan } from './plan.ts';
import { Recording } from './recording.ts';
import type { GraphReport, PlanReport } from './reports.ts';

/** By schema, which a service that the application has wrapped still has. */
const inspectors = new WeakMap<object, Inspector>();

export function allowInspection(graph: Declarations, runtime: Runtime, executor: Executor): void {
  inspectors.set(runtime.schema, new Inspector(graph, runtime, executor));
}

/** Undefined for an executor that `createService` did not make. */
export function inspectorOf(service: object): Inspector | undefined {
  return 'schema' in service ? inspectors.get(service.schema as object) : undefined;
}

/** Tells the console about one service. It works nothing out until it is asked. */
export class Inspector {
  readonly #declarations: Declarations;
  readonly #runtime: Runtime;
  readonly #executor: Executor;
  #expressions: ReadonlyMap<string, string> | undefined;
  #graph: GraphReport | undefined;

  constructor(declarations: Declarations, runtime: Runtime, executor: Executor) {
    this.#declarations = declarations;
    this.#runtime = runtime;
    this.#executor = executor;
  }

  graph(): GraphReport {
    this.#graph ??= reportGraph(this.#declarations, this.#runtime.model, this.#runtime.schema);
    return this.#graph;
  }

  /** Runs a request through the service. One that is refused has no plan. */
  async trace(
    service: JsonExecutor<unknown>,
    request: GraphQLRequest<unknown>,
  ): Promise<{ response: JsonResponse; plan: PlanReport | null }> {
    const recording = new Recording();
    const context = recording.carriedBy(request.context, this.#runtime.model.context);
    const response = await service.executeJson({ ...request, context });
    const { statements, elapsed: duration } = recording;
    if (response.outcome !== 'executed') return { response, plan: null };
    // No plan depends on the context.
    const planned = this.#executor.plan(request, () => ({}));
    if (planned instanceof Refused) return { response, plan: null };
    this.#expressions ??= expressionsOf(this.#declarations);
    const plan = reportPlan(planned.plan, this.#expressions, { statements, duration });
    return { response, plan };
  }
}
