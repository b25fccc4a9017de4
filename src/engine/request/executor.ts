import { type GraphQLError, OperationTypeNode } from 'graphql';
import { Evaluation } from '../../expr/evaluate/evaluation.ts';
import { Documents, Refused, refusalOf, refuse, selectOperation } from '../admit/documents.ts';
import { readVariables } from '../admit/variables.ts';
import { attempt } from '../attempt.ts';
import { receiverOf } from '../defer/receiver.ts';
import { DeferredResponse } from '../defer/response.ts';
import { type Recording, recordingOf } from '../inspect/recording.ts';
import { admitVariables } from '../limits/inputs.ts';
import { IntrospectionLimit } from '../limits/introspection.ts';
import { clientOf, responseOf } from '../live/client.ts';
import type { Live } from '../live/live.ts';
import { isSubscription, type SubscriptionPlan } from '../live/plan.ts';
import { type Client, Results, type Stream } from '../live/subscriber.ts';
import { Mutator } from '../mutation/mutator.ts';
import { runMutations } from '../mutation/respond.ts';
import type { OperationPlan } from '../plan/plan.ts';
import { executed, writeResponse } from '../respond/body.ts';
import { ErrorReporter } from '../respond/errors.ts';
import type { Runtime } from '../runtime.ts';
import { withTrace } from '../trace/trace.ts';
import { type Answer, failedAnswer, outcomeAfter, tellHooks } from './answer.ts';
import { type RequestHooks, within } from './hooks.ts';
import { loadQuery, runRequest } from './lifecycle.ts';
import type { GraphQLRequest, JsonResponse, JsonStream } from './request.ts';
import type { RequestState } from './state.ts';

/** A subscription that has passed the checks of any request. */
interface Admitted {
  readonly plan: SubscriptionPlan;
  readonly evaluation: Evaluation;
}

type OnStart = NonNullable<Client['onStart']>;

const NO_STREAM = refuse(
  'A subscription needs a stream: a WebSocket, Accept: text/event-stream, or service.subscribe.',
);
const READ_ONLY = refuse('A mutation cannot be sent by GET. Use POST.');

/** Takes a request from its text to the response's. */
export class Executor {
  readonly #runtime: Runtime;
  readonly #live: Live;
  readonly #documents: Documents;
  readonly #introspection: IntrospectionLimit;

  constructor(runtime: Runtime, live: Live) {
    this.#live = live;
    this.#runtime = runtime;
    this.#documents = new Documents(runtime);
    this.#introspection = new IntrospectionLimit(runtime.limits, runtime.schema);
  }

  execute(given: GraphQLRequest<unknown>): Promise<JsonResponse> {
    return this.#answer(given, undefined) as Promise<JsonResponse>;
  }

  subscribe(
    given: GraphQLRequest<unknown>,
    onStart: OnStart = () => {},
  ): Promise<JsonResponse | JsonStream> {
    return this.#answer(given, onStart);
  }

  /** Whether a request is for a subscription that the schema has. The rest of it may be invalid. */
  isSubscription({ query, operationName }: GraphQLRequest<unknown>): boolean {
    if (!this.#runtime.model.subscription || !query.includes('subscription')) return false;
    const operation = attempt(() => this.#documents.peek(query, operationName));
    return operation?.operation === OperationTypeNode.SUBSCRIPTION;
  }

  #answer(
    given: GraphQLRequest<unknown>,
    onStart: OnStart | undefined,
  ): Promise<JsonResponse | JsonStream> {
    const hooks = this.#runtime.hooks?.(given) ?? undefined;
    return within(hooks, () => this.#respond(given, hooks, onStart));
  }

  async #respond(
    given: GraphQLRequest<unknown>,
    hooks: RequestHooks | undefined,
    onStart: OnStart | undefined,
  ): Promise<JsonResponse | JsonStream> {
    const runtime = this.#runtime;
    const recording = recordingOf(given);
    const tracedFrom = given?.includeTrace ? (given.startedAt ?? performance.now()) : undefined;
    // A report or a trace is of one whole response.
    const receiver = recording || tracedFrom !== undefined ? undefined : receiverOf(given);
    const parts = receiver && new DeferredResponse(receiver);
    const own = await runRequest(
      runtime,
      { signal: given?.signal, startedAt: given?.startedAt, hooks, recording },
      (request) => this.#run(given, request, onStart !== undefined, parts),
      (error, isCancelled) => {
        const outcome = isCancelled ? 'cancelled' : outcomeAfter(error);
        const failed = this.#fail(error, outcome, recording, given?.context);
        return parts ? parts.abandon(failed) : failed;
      },
    );
    const answer =
      'plan' in own
        ? await this.#open(own, { ...clientOf(runtime, given, own.plan, hooks), onStart })
        : own;
    if (!('response' in answer)) return new Results(answer, responseOf);
    tellHooks(hooks, answer);
    if (tracedFrom === undefined) return answer.response;
    return withTrace(runtime, given, answer, tracedFrom);
  }

  #open({ plan, evaluation }: Admitted, client: Client): Promise<Answer | Stream> {
    return this.#live
      .subscribe(plan, evaluation, client)
      .catch((error) => this.#fail(error, outcomeAfter(error)));
  }

  #refuse(refused: Refused): Answer {
    const outcome = refused === READ_ONLY ? 'readOnly' : 'invalid';
    const body = JSON.stringify({ errors: this.#toldOf(refused) });
    return { response: { body, outcome }, errors: refused.errors };
  }

  async #run(
    given: GraphQLRequest<unknown>,
    request: RequestState,
    mayStream: boolean,
    parts: DeferredResponse | undefined,
  ): Promise<Answer | Admitted> {
    const runtime = this.#runtime;
    const planned = this.plan(given, runtime.acceptContext, request.hooks, !!parts);
    if (planned instanceof Refused) return this.#refuse(planned);
    const { plan, evaluation } = planned;
    if (isSubscription(plan)) return mayStream ? { plan, evaluation } : this.#refuse(NO_STREAM);
    request.recording?.begin(plan);
    const reporter = new ErrorReporter(runtime.logger, request.recording, evaluation.context);
    const errors: GraphQLError[] = [];
    if (plan.kind === 'mutation') {
      const mutator = new Mutator(runtime, request, evaluation, reporter);
      const data = await runMutations(mutator, plan, runtime.atomicRequests, { reporter, errors });
      // A field that has a result may have written, as to another database.
      if (
        reporter.tokenRefusal &&
        Object.values(JSON.parse(data) ?? {}).every((own) => own === null)
      )
        return failedAnswer(reporter, reporter.tokenRefusal, 'invalid');
      return { response: executed(data, errors), errors };
    }
    request.memory.expect(plan.output, true);
    const state = { budget: request.response, reporter, errors };
    let answer: Answer;
    if (parts) {
      answer = await parts.run(runtime, plan, evaluation, request, state);
    } else {
      await loadQuery(runtime, plan, evaluation, request);
      answer = { response: writeResponse(plan.write, { evaluation, slots: [] }, state), errors };
    }
    if (!reporter.tokenRefusal || parts?.hasStarted) return answer;
    return failedAnswer(reporter, reporter.tokenRefusal, 'invalid');
  }

  /** With introspection off, a near miss must not spell out the schema's names either. */
  #toldOf({ errors }: Refused): readonly object[] {
    if (this.#runtime.introspection) return errors;
    return errors.map((error) => ({
      ...error.toJSON(),
      message: error.message.replace(/ Did you mean [^?]{1,2000}\?$/, ''),
    }));
  }

  #fail(
    error: unknown,
    outcome: JsonResponse['outcome'],
    recording?: Recording,
    context?: unknown,
  ): Answer {
    return failedAnswer(
      new ErrorReporter(this.#runtime.logger, recording, context),
      error,
      outcome,
    );
  }

  plan(
    request: GraphQLRequest<unknown>,
    acceptContext: Runtime['acceptContext'],
    hooks?: RequestHooks,
    defers = false,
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
    const own = (defers && plans.deferring) || plans;
    const plan = this.#documents.plan(prepared, own, evaluation, hooks);
    return plan instanceof Refused ? plan : { plan, evaluation };
  }
}
