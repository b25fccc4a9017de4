import { type GraphQLError, OperationTypeNode } from 'graphql';
import { Evaluation } from '../expr/evaluate/evaluation.ts';
import type { Cancellation, RequestScope } from '../low/cancellation.ts';
import type { Databases } from './connections.ts';
import type { Context } from './context.ts';
import { Documents, Refused, refuse, selectOperation } from './documents.ts';
import { ErrorReporter, type Logger } from './errors.ts';
import type { Deadlines, Flight } from './limits/deadlines.ts';
import type { Limits } from './limits/limits.ts';
import { runMutations } from './mutation/respond.ts';
import { Overloaded } from './overload.ts';
import type { OperationPlan, Target } from './plan/plan.ts';
import type { GraphQLRequest, JsonResponse } from './request.ts';
import { loadAll } from './run/load.ts';
import { readVariables } from './variables.ts';

/** What a service runs requests with. */
export interface Runtime extends Target {
  /** The databases as one request sees them. */
  readonly databasesFor: (context: Context, request?: RequestScope) => Databases;
  readonly limits: Limits;
  readonly deadlines: Deadlines;
  readonly logger: Logger;
  /** Whether all the mutations of a request are one transaction. */
  readonly atomicRequests?: boolean | undefined;
  readonly acceptContext: (given: unknown) => Context;
}

/** The runtime as one request's mutations, and their payloads, see it. */
export function forMutation(runtime: Runtime, cancellation: Cancellation): Runtime {
  const scope: RequestScope = { cancellation, kind: 'mutation' };
  return { ...runtime, databasesFor: (context) => runtime.databasesFor(context, scope) };
}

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
      const flight = this.#runtime.deadlines.start(request?.signal);
      const stop = (reason: Error): void => resolve(this.#failure(reason, 'cancelled'));
      if (flight.reason) stop(flight.reason);
      else flight.listen(stop);
      void this.#run(request, flight, resolve);
    });
  }

  async #run(
    request: GraphQLRequest<unknown>,
    cancellation: Flight,
    answer: (response: JsonResponse) => void,
  ): Promise<void> {
    const runtime = this.#runtime;
    try {
      cancellation.throwIfCancelled();
      const planned = this.plan(request, runtime.acceptContext);
      if (planned instanceof Refused) {
        const outcome = planned === READ_ONLY ? 'readOnly' : 'invalid';
        return answer({ body: JSON.stringify({ errors: planned.errors }), outcome });
      }
      const { plan, evaluation } = planned;
      const reporter = new ErrorReporter(runtime.logger);
      const errors: GraphQLError[] = [];
      let data: string;
      if ('fields' in plan) {
        const scoped = forMutation(runtime, cancellation);
        data = await runMutations(scoped, plan, evaluation, { reporter, errors });
      } else {
        const databases = runtime.databasesFor(evaluation.context, {
          cancellation,
          kind: 'query',
          loads: plan.loads,
        });
        await loadAll(plan.step, plan.loads, evaluation, databases);
        cancellation.throwIfCancelled();
        data = plan.write(evaluation, reporter, errors);
      }
      const start = errors.length === 0 ? '{' : `{"errors":${JSON.stringify(errors)},`;
      answer({ body: `${start}"data":${data}}`, outcome: 'executed' });
    } catch (error) {
      answer(this.#failure(error, error instanceof Overloaded ? 'overloaded' : 'failed'));
    } finally {
      runtime.deadlines.end(cancellation);
    }
  }

  #failure(error: unknown, outcome: JsonResponse['outcome']): JsonResponse {
    const errors = [new ErrorReporter(this.#runtime.logger).report(error)];
    return { body: JSON.stringify({ errors }), outcome };
  }

  plan(
    request: GraphQLRequest<unknown>,
    acceptContext: Runtime['acceptContext'],
  ): { plan: OperationPlan; evaluation: Evaluation } | Refused {
    const { schema } = this.#runtime;
    if (typeof request?.query !== 'string') return refuse('The request has no query text.');
    const prepared = this.#documents.prepare(request.query);
    if (prepared instanceof Refused) return prepared;
    const plans = selectOperation(prepared, request.operationName);
    if (plans instanceof Refused) return plans;
    const { operation } = plans.subject;
    if (request.readOnly && operation.operation === OperationTypeNode.MUTATION) return READ_ONLY;
    if (!schema.getRootType(operation.operation)) {
      return refuse(`This schema has no ${operation.operation} operations.`, operation);
    }
    const variables = readVariables(schema, operation, request.variables);
    if (variables instanceof Refused) return variables;
    const evaluation = new Evaluation(acceptContext(request.context), variables);
    const plan = this.#documents.plan(prepared, plans, evaluation);
    return plan instanceof Refused ? plan : { plan, evaluation };
  }
}
