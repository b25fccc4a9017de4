import type { GraphQLError } from 'graphql';
import { Evaluation, Failure } from '../../expr/evaluate/evaluation.ts';
import type { Context } from '../admit/context.ts';
import type { Recording } from '../inspect/recording.ts';
import { Budget } from '../limits/budget.ts';
import type { Sessions } from '../load/databases.ts';
import { type LoadContext, loadAll } from '../load/load.ts';
import type { Plan } from '../plan/output-plan.ts';
import { type Answer, failedAnswer, outcomeAfter } from '../request/answer.ts';
import { runRequest } from '../request/lifecycle.ts';
import type { Caller, RequestState } from '../request/state.ts';
import { writeResponse } from '../respond/body.ts';
import { ErrorReporter } from '../respond/errors.ts';
import { outcomeOf, type ResultObject } from '../respond/values.ts';
import type { Runtime } from '../runtime.ts';
import type { SubscriptionPlan } from './plan.ts';

/** A subscription that has been admitted: all that its results depend on, but for the data and the time. */
export interface Job {
  readonly plan: SubscriptionPlan;
  readonly context: Context;
  readonly variables: unknown;
  /** Its role and settings in each database, as they were when it began. */
  readonly sessions: Sessions | undefined;
}

export interface Result extends Answer {
  /** For the form `values`: the root object, which another server's executor reads. */
  readonly root: ResultObject | Failure | undefined;
  /** What the logger is to be told, if the result is sent. */
  readonly faults: readonly (readonly [message: string, error: unknown])[];
}

/** One reading of a job's databases. */
export interface Reading {
  readonly plan: Plan;
  /** The event, if it is for one. */
  readonly operand?: unknown;
  /** Whether all its statements must see the same data. */
  readonly needsSnapshot?: boolean;
}

/** Whether running it again might help, though no data has changed. */
export function hasFailed({ response, faults }: Result): boolean {
  return response.outcome !== 'executed' || faults.length > 0;
}

/** The milliseconds to wait after a failure that follows so many others. */
export function retryDelay(failures: number): number {
  return Math.min(250 * 2 ** failures, 30_000);
}

/** Loads all that a plan reads, from the primary. */
export async function load(
  { databases, clock }: Runtime,
  { context, variables, sessions }: Job,
  { plan: { step, loads }, operand, needsSnapshot = false }: Reading,
  request: RequestState,
): Promise<LoadContext> {
  const evaluation = new Evaluation(context, variables, operand, clock());
  const use = { kind: 'subscription', loads, sessions, needsSnapshot } as const;
  const loaded = { request, evaluation, connections: databases.open(request, context, use) };
  await loadAll(step, loads, loaded);
  return loaded;
}

/** Works out one result, as a request of its own. `after` may load more before that ends. */
export function runJob(
  runtime: Runtime,
  job: Job,
  reading: Reading,
  caller: Caller,
  after?: (loaded: LoadContext) => Promise<void>,
): Promise<Result> {
  const { plan } = reading;
  const { form = 'json' } = job.plan.subject;
  const work = async (request: RequestState): Promise<Result> => {
    request.recording?.begin(plan);
    request.memory.expect(plan.output, form === 'json');
    const loaded = await load(runtime, job, reading, request);
    const frame = { evaluation: loaded.evaluation, slots: [] };
    const { reporter, faults } = deferredReporter(request.recording, job.context);
    const errors: GraphQLError[] = [];
    // Another server's subscriber gets values, but the text is what shows that they have changed.
    const response = writeResponse(plan.write, frame, {
      budget: request.response,
      reporter,
      errors,
    });
    const root =
      form === 'values'
        ? (outcomeOf(plan.step, frame, new Budget(runtime.limits)) as Result['root'])
        : undefined;
    await after?.(loaded);
    return { response, errors, root, faults };
  };
  return runRequest(runtime, caller, work, (error, isCancelled) =>
    failedResult(error, isCancelled, caller.recording, job.context),
  );
}

export function failedResult(
  error: unknown,
  isCancelled = false,
  recording?: Recording,
  context?: unknown,
): Result {
  const { reporter, faults } = deferredReporter(recording, context);
  const answer = failedAnswer(reporter, error, isCancelled ? 'cancelled' : outcomeAfter(error));
  return { ...answer, root: new Failure(error), faults };
}

/** A fault that lasts is met by every run, and is logged only by one whose result is new. */
function deferredReporter(
  recording: Recording | undefined,
  context: unknown,
): {
  reporter: ErrorReporter;
  faults: Result['faults'];
} {
  const faults: [string, unknown][] = [];
  return {
    reporter: new ErrorReporter({ error: (...fault) => faults.push(fault) }, recording, context),
    faults,
  };
}

/** Another server's executor reports the failures that it reads, so those are logged there. */
export function logFaults({ logger }: Runtime, { plan }: Job, { faults }: Result): void {
  if (plan.subject.form === 'values') return;
  for (const [message, error] of faults) logger.error(message, error);
}
