import { type GraphQLError, OperationTypeNode } from 'graphql';
import { Evaluation } from '../../expr/evaluate/evaluation.ts';
import { Documents, Refused, refusalOf, refuse, selectOperation } from '../admit/documents.ts';
import { OutOfRoom, Overloaded } from '../admit/overload.ts';
import { readVariables } from '../admit/variables.ts';
import { recordingOf } from '../inspect/recording.ts';
import { admitVariables } from '../limits/inputs.ts';
import { IntrospectionLimit } from '../limits/introspection.ts';
import { LimitError } from '../limits/limits.ts';
import { Mutator } from '../mutation/mutator.ts';
import { runMutations } from '../mutation/respond.ts';
import type { OperationPlan } from '../plan/plan.ts';
import { executed, writeResponse } from '../respond/body.ts';
import { ErrorReporter } from '../respond/errors.ts';
import type { Runtime } from '../runtime.ts';
import type { RequestHooks } from './hooks.ts';
import { loadQuery, runRequest } from './lifecycle.ts';
import type { GraphQLRequest, JsonResponse } from './request.ts';
import type { RequestState } from './state.ts';

/** A response, with its errors as the hooks are told of them. */
interface Answer {
  readonly response: JsonResponse;
  readonly errors: readonly GraphQLError[];
}

const READ_ONLY = refuse('A mutation cannot be sent by GET. Use POST.');

/** Takes a request from its text to the response's. */
export class Executor {
  readonly #runtime: Runtime;
  readonly #documents: Documents;
  readonly #introspection: IntrospectionLimit;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#documents = new Documents(runtime);
    this.#introspection = new IntrospectionLimit(runtime.limits, runtime.schema);
  }

  async execute(given: GraphQLRequest<unknown>): Promise<JsonResponse> {
    const runtime = this.#runtime;
    const hooks = runtime.hooks?.(given) ?? undefined;
    const recording = recordingOf(given);
    const { response, errors } = await runRequest(
      runtime,
      { signal: given?.signal, startedAt: given?.startedAt, hooks, recording },
      (request) => this.#run(given, request),
      (error, isCancelled) => this.#fail(error, isCancelled ? 'cancelled' : outcomeAfter(error)),
    );
    hooks?.response?.({ ...response, errors });
    return response;
  }

  async #run(given: GraphQLRequest<unknown>, request: RequestState): Promise<Answer> {
    const runtime = this.#runtime;
    const planned = this.plan(given, runtime.acceptContext, request.hooks);
    if (planned instanceof Refused) {
      const outcome = planned === READ_ONLY ? 'readOnly' : 'invalid';
      const body = JSON.stringify({ errors: this.#toldOf(planned) });
      return { response: { body, outcome }, errors: planned.errors };
    }
    const { plan, evaluation } = planned;
    const reporter = new ErrorReporter(runtime.logger);
    const errors: GraphQLError[] = [];
    if (plan.kind === 'mutation') {
      const mutator = new Mutator(runtime, request, evaluation, reporter);
      const data = await runMutations(mutator, plan, runtime.atomicRequests, { reporter, errors });
      return { response: executed(data, errors), errors };
    }
    request.memory.expect(plan.output, true);
    await loadQuery(runtime, plan, evaluation, request);
    const state = { budget: request.response, reporter, errors };
    return { response: writeResponse(plan.write, { evaluation, slots: [] }, state), errors };
  }

  /** With introspection off, a near miss must not spell out the schema's names either. */
  #toldOf({ errors }: Refused): readonly object[] {
    if (this.#runtime.introspection) return errors;
    return errors.map((error) => ({
      ...error.toJSON(),
      message: error.message.replace(/ Did you mean [^?]{1,2000}\?$/, ''),
    }));
  }

  #fail(error: unknown, outcome: JsonResponse['outcome']): Answer {
    const errors = [new ErrorReporter(this.#runtime.logger).report(error)];
    return { response: { body: JSON.stringify({ errors }), outcome }, errors };
  }

  plan(
    request: GraphQLRequest<unknown>,
    acceptContext: Runtime['acceptContext'],
    hooks?: RequestHooks,
  ): { plan: OperationPlan; evaluation: Evaluation } | Refused {
    const { schema, limits, clock } = this.#runtime;
    if (typeof request?.query !== 'string') return refuse('The request has no query text.');
    const prepared = this.#documents.prepare(request.query, hooks);
    if (prepared instanceof Refused) return prepared;
    const plans = selectOperation(prepared, request.operationName);
    if (plans instanceof Refused) return plans;
    const { operation } = plans.subject;
    hooks?.operation?.({ type: operation.operation, name: operation.name?.value });
    if (request.readOnly && operation.operation === OperationTypeNode.MUTATION) return READ_ONLY;
    if (!schema.getRootType(operation.operation)) {
      return refuse(`This schema has no ${operation.operation} operations.`, operation);
    }
    let variables: ReturnType<typeof readVariables>;
    try {
      admitVariables(limits, plans.inputs, request.variables);
      variables = readVariables(schema, plans, request.variables);
      if (variables instanceof Refused) return variables;
      if (plans.inputs.introspects) {
        this.#introspection.admit(plans.subject, variables.coerced);
      }
    } catch (error) {
      return refusalOf(error, this.#runtime);
    }
    const evaluation = new Evaluation(
      acceptContext(request.context),
      variables,
      undefined,
      clock(),
    );
    const plan = this.#documents.plan(prepared, plans, evaluation, hooks);
    return plan instanceof Refused ? plan : { plan, evaluation };
  }
}

function outcomeAfter(error: unknown): JsonResponse['outcome'] {
  if (error instanceof LimitError) return 'invalid';
  return error instanceof Overloaded || error instanceof OutOfRoom ? 'overloaded' : 'failed';
}
