import { type GraphQLError, OperationTypeNode } from 'graphql';
import { Evaluation } from '../expr/evaluate/evaluation.ts';
import type { Databases } from './connections.ts';
import type { Context } from './context.ts';
import { Documents, Refused, refuse, selectOperation } from './documents.ts';
import { ErrorReporter, type Logger } from './errors.ts';
import { runMutations } from './mutation/respond.ts';
import type { OperationPlan, Target } from './plan/plan.ts';
import type { GraphQLRequest, JsonResponse } from './request.ts';
import { loadAll } from './run/load.ts';
import { readVariables } from './variables.ts';

/** What a service runs requests with. */
export interface Runtime extends Target {
  /** The databases as one request sees them. */
  readonly databasesFor: (context: Context) => Databases;
  readonly logger: Logger;
  /** Whether all the mutations of a request are one transaction. */
  readonly atomicRequests?: boolean | undefined;
  readonly acceptContext: (given: unknown) => Context;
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

  async execute(request: GraphQLRequest<unknown>): Promise<JsonResponse> {
    const { databasesFor, logger, acceptContext } = this.#runtime;
    const reporter = new ErrorReporter(logger);
    try {
      const planned = this.plan(request, acceptContext);
      if (planned instanceof Refused) {
        const outcome = planned === READ_ONLY ? 'readOnly' : 'invalid';
        return { body: JSON.stringify({ errors: planned.errors }), outcome };
      }
      const { plan, evaluation } = planned;
      const errors: GraphQLError[] = [];
      let data: string;
      if ('fields' in plan) {
        data = await runMutations(this.#runtime, plan, evaluation, { reporter, errors });
      } else {
        await loadAll(plan.step, plan.loads, evaluation, databasesFor(evaluation.context));
        data = plan.write(evaluation, reporter, errors);
      }
      const start = errors.length === 0 ? '{' : `{"errors":${JSON.stringify(errors)},`;
      return { body: `${start}"data":${data}}`, outcome: 'executed' };
    } catch (error) {
      return { body: JSON.stringify({ errors: [reporter.report(error)] }), outcome: 'failed' };
    }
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
