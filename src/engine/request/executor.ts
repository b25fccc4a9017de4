import { type GraphQLError, OperationTypeNode } from 'graphql';
import type { Cancellation, RequestScope } from '../../database/cancellation.ts';
import { Evaluation } from '../../expr/evaluate/evaluation.ts';
import type { Context } from '../admit/context.ts';
import {
  type Admission,
  Documents,
  Refused,
  refusalOf,
  refuse,
  selectOperation,
} from '../admit/documents.ts';
import { Overloaded } from '../admit/overload.ts';
import { readVariables } from '../admit/variables.ts';
import type { Deadlines } from '../limits/deadlines.ts';
import { admitVariables } from '../limits/inputs.ts';
import { admitIntrospection } from '../limits/introspection.ts';
import { LimitError } from '../limits/limits.ts';
import type { Databases } from '../load/databases.ts';
import { loadAll } from '../load/load.ts';
import type { MutationRuntime } from '../mutation/mutator.ts';
import { runMutations } from '../mutation/respond.ts';
import type { OperationPlan } from '../plan/plan.ts';
import { executed, writeResponse } from '../respond/body.ts';
import { ErrorReporter, type Logger } from '../respond/errors.ts';
import type { RequestHooks, ServiceHooks } from './hooks.ts';
import type { GraphQLRequest, JsonResponse } from './request.ts';
import { FLIGHT, type RequestState } from './state.ts';

/** What a service runs requests with. */
export interface Runtime extends Admission {
  /** The databases as one request sees them. */
  readonly databasesFor: (context: Context, request?: RequestScope) => Databases;
  readonly hooks: ServiceHooks | undefined;
  readonly deadlines: Deadlines;
  readonly logger: Logger;
  /** Whether all the mutations of a request are one transaction. */
  readonly atomicRequests?: boolean | undefined;
  readonly acceptContext: (given: unknown) => Context;
}

/** The runtime as one request's mutations, and their payloads, see it. */
export function forMutation(runtime: Runtime, cancellation: Cancellation): MutationRuntime {
  const scope: RequestScope = { cancellation, kind: 'mutation' };
  const { model, cache, atomicRequests } = runtime;
  const databasesFor = (context: Context): Databases => runtime.databasesFor(context, scope);
  return { model, cache, atomicRequests, databasesFor };
}

type Answer = (response: JsonResponse, errors: readonly GraphQLError[]) => void;

const READ_ONLY = refuse('A mutation cannot be sent by GET. Use POST.');

/** Takes a request from its text to the response's. */
export class Executor {
  readonly #runtime: Runtime;
  readonly #documents: Documents;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#documents = new Documents(runtime);
  }

  /** A cancelled request is answered at once, while its work winds down. */
  execute(request: GraphQLRequest<unknown>): Promise<JsonResponse> {
    return new Promise((resolve) => {
      const { deadlines, hooks } = this.#runtime;
      const flight = deadlines.start(request?.signal, request?.startedAt);
      if (hooks) flight.hooks = hooks(request) ?? undefined;
      const answer = flight.hooks?.response ? watched(resolve, flight.hooks) : resolve;
      const stop = (reason: Error): void => this.#fail(reason, 'cancelled', answer);
      if (flight.reason) stop(flight.reason);
      else flight.listen(stop);
      void this.#run(request, flight, answer);
    });
  }

  async #run(
    request: GraphQLRequest<unknown>,
    cancellation: RequestState,
    answer: Answer,
  ): Promise<void> {
    const runtime = this.#runtime;
    try {
      cancellation.throwIfCancelled();
      const planned = this.plan(request, runtime.acceptContext, cancellation.hooks);
      if (planned instanceof Refused) {
        const outcome = planned === READ_ONLY ? 'readOnly' : 'invalid';
        const body = JSON.stringify({ errors: this.#toldOf(planned) });
        return answer({ body, outcome }, planned.errors);
      }
      const { plan, evaluation } = planned;
      evaluation.memo.set(FLIGHT, cancellation);
      const reporter = new ErrorReporter(runtime.logger);
      const errors: GraphQLError[] = [];
      if ('fields' in plan) {
        const scoped = forMutation(runtime, cancellation);
        const data = await runMutations(scoped, plan, evaluation, { reporter, errors });
        return answer(executed(data, errors), errors);
      }
      const scope = { cancellation, kind: 'query', loads: plan.loads } as const;
      const databases = runtime.databasesFor(evaluation.context, scope);
      await loadAll(plan.step, plan.loads, evaluation, databases);
      answer(writeResponse(plan.write, evaluation, reporter, errors), errors);
    } catch (error) {
      this.#fail(error, outcomeOf(error), answer);
    } finally {
      runtime.deadlines.end(cancellation);
    }
  }

  /** With introspection off, a near miss must not spell out the schema's names either. */
  #toldOf({ errors }: Refused): readonly object[] {
    if (this.#runtime.introspection) return errors;
    return errors.map((error) => ({
      ...error.toJSON(),
      message: error.message.replace(/ Did you mean [^?]{1,2000}\?$/, ''),
    }));
  }

  #fail(error: unknown, outcome: JsonResponse['outcome'], answer: Answer): void {
    const errors = [new ErrorReporter(this.#runtime.logger).report(error)];
    answer({ body: JSON.stringify({ errors }), outcome }, errors);
  }

  plan(
    request: GraphQLRequest<unknown>,
    acceptContext: Runtime['acceptContext'],
    hooks?: RequestHooks,
  ): { plan: OperationPlan; evaluation: Evaluation } | Refused {
    const { schema, limits } = this.#runtime;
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
        admitIntrospection(limits, schema, plans.subject, variables.coerced);
      }
    } catch (error) {
      return refusalOf(error, this.#runtime);
    }
    const evaluation = new Evaluation(acceptContext(request.context), variables);
    const plan = this.#documents.plan(prepared, plans, evaluation, hooks);
    return plan instanceof Refused ? plan : { plan, evaluation };
  }
}

function outcomeOf(error: unknown): JsonResponse['outcome'] {
  if (error instanceof LimitError) return 'invalid';
  return error instanceof Overloaded ? 'overloaded' : 'failed';
}

/** Tells the hooks of a request's first answer, which is the one that counts. */
function watched(answer: (response: JsonResponse) => void, hooks: RequestHooks): Answer {
  let isAnswered = false;
  return (response, errors) => {
    if (isAnswered) return;
    isAnswered = true;
    answer(response);
    hooks.response?.({ ...response, errors });
  };
}
