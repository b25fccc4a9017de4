import { setTimeout } from 'node:timers/promises';
import { DatabaseFault } from '../../database/fault.ts';
import { Evaluation } from '../../expr/evaluate/evaluation.ts';
import type { Derived } from '../../high/build/call-site.ts';
import { ClientError } from '../../types/client-error.ts';
import { Recording } from '../inspect/recording.ts';
import { accepted } from '../mutation/write.ts';
import type { StepOf } from '../plan/compile.ts';
import type { Plan } from '../plan/output-plan.ts';
import { type Answer, tellHooks } from '../request/answer.ts';
import { within } from '../request/hooks.ts';
import { runRequest } from '../request/lifecycle.ts';
import type { Caller } from '../request/state.ts';
import { settled } from '../respond/write.ts';
import type { Runtime } from '../runtime.ts';
import { keepAlive } from '../workers.ts';
import type { EventsPlan } from './plan.ts';
import { failedResult, type Job, load, logFaults, type Result, retryDelay, runJob } from './run.ts';
import { type Client, type Delivery, DONE, type Stream } from './subscriber.ts';

/** What the hooks are told of a subscription that has begun, and of an event that is not sent. */
const NO_RESULT: Answer = { response: { body: '{}', outcome: 'executed' }, errors: [] };

/** It may be the event's own statement that ends its connection. */
const MAX_LOSSES = 2;

const WAKES = [{ cause: 'event', tables: [] }] as const;

/** Gives the result of one event, or undefined if there is none to send. */
type Work = (caller: Caller) => Promise<Result | undefined>;

const forbidden = (): Result =>
  failedResult(new ClientError('You may not subscribe to this.', { code: 'FORBIDDEN' }));

/** One subscriber's events. The next is taken from the author only when the client asks, so none is skipped. */
export class EventStream implements Stream {
  readonly #runtime: Runtime;
  readonly #job: Job;
  readonly #plan: EventsPlan;
  readonly #client: Client;
  readonly #onEnd: () => void;
  readonly #controller = new AbortController();
  readonly #readers = new Set<(result: typeof DONE) => void>();
  #source: AsyncIterator<unknown> | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  /** Set once the last result has been made. */
  #isSpent = false;

  constructor(runtime: Runtime, job: Job, client: Client, onEnd: () => void) {
    this.#runtime = runtime;
    this.#job = job;
    this.#plan = job.plan.events as EventsPlan;
    this.#client = client;
    this.#onEnd = onEnd;
  }

  /** Starts the author's events, or ends and gives the reason that it may not. This has a request's time. */
  async open(): Promise<Result | undefined> {
    const refusal = await runRequest(
      this.#runtime,
      { signal: this.#controller.signal },
      () => this.#open(),
      (error, isCancelled) => refused(failedResult(error, isCancelled)),
    );
    if (!refusal) tellHooks(this.#client.hooks, NO_RESULT);
    else this.end();
    return refusal;
  }

  next(): Promise<IteratorResult<Delivery, undefined>> {
    if (this.#hasEnded) return Promise.resolve(DONE);
    return new Promise((resolve) => {
      this.#readers.add(resolve);
      this.#turn = this.#turn.then(async () => {
        const value = await this.#take();
        this.#readers.delete(resolve);
        resolve(value && !this.#hasEnded ? { done: false, value } : DONE);
        if (!value || this.#isSpent) this.end();
      });
    });
  }

  end(): void {
    if (this.#hasEnded) return;
    this.#controller.abort();
    for (const reader of this.#readers) reader(DONE);
    this.#closeSource();
    this.#onEnd();
  }

  get #hasEnded(): boolean {
    return this.#controller.signal.aborted;
  }

  async #open(): Promise<Result | undefined> {
    const { given, fallible, rule, subscribe, coordinate } = this.#plan;
    const { context, variables } = this.#job;
    const { signal } = this.#controller;
    const values = new Evaluation(context, variables);
    for (const term of fallible) (term as Derived).read(values);
    const isAllowed = await this.#test(rule, undefined, { signal, hooks: this.#client.hooks });
    if (isAllowed !== true) return isAllowed || refused(forbidden());
    if (this.#hasEnded) return undefined;
    const iterable = (await subscribe({ args: given.read(values), context, signal })) as
      | Partial<AsyncIterable<unknown>>
      | undefined;
    this.#source = iterable?.[Symbol.asyncIterator]?.();
    if (!this.#source) throw new TypeError(`${coordinate}: subscribe gave no async iterable.`);
    if (this.#hasEnded) this.#closeSource();
    return undefined;
  }

  /** It is not waited for: a generator that awaits its next event answers only after that. */
  #closeSource(): void {
    const source = this.#source;
    this.#source = undefined;
    const closing = new Promise((resolve) => resolve(source?.return?.())).catch((error) => {
      if (error?.name === 'AbortError') return;
      this.#runtime.logger.error(`The events of ${this.#plan.coordinate} failed to end.`, error);
    });
    keepAlive(closing);
  }

  /** Undefined once there are no more. */
  async #take(): Promise<Delivery | undefined> {
    while (this.#source) {
      let work: Work;
      try {
        const { done, value } = await this.#source.next();
        if (done) return undefined;
        work = (caller) => this.#resultOf(value, caller);
      } catch (error) {
        this.#isSpent = true;
        work = async () => failedResult(error);
      }
      if (this.#hasEnded) return undefined;
      const delivery = await this.#deliveryOf(work);
      if (delivery) return delivery;
    }
    return undefined;
  }

  /** An event waits, and those behind it, for as long as the database cannot be reached or is overloaded. */
  async #deliveryOf(work: Work): Promise<Delivery | undefined> {
    const { signal } = this.#controller;
    let losses = 0;
    for (let failures = 0; !this.#hasEnded; failures++) {
      const hooks = this.#client.startRun?.();
      const recording = this.#client.isTraced ? new Recording() : undefined;
      const { result, waits } = await within(hooks, async () => {
        const result = await work({ signal, hooks, recording });
        tellHooks(hooks, result ?? NO_RESULT);
        if (!result) return { result, waits: false };
        const isAway = hasFault(result, 'unreachable') || result.response.outcome === 'overloaded';
        const waits =
          !this.#isSpent && (isAway || (hasFault(result, 'lost') && ++losses <= MAX_LOSSES));
        if (!waits || failures === 0) logFaults(this.#runtime, this.#job, result);
        return { result, waits };
      });
      if (!waits) return result && { result, trace: recording && { recording, wakes: WAKES } };
      await setTimeout(retryDelay(failures), undefined, { signal }).catch(() => {});
    }
    return undefined;
  }

  /** Undefined for an event that the filter drops. */
  async #resultOf(event: unknown, caller: Caller): Promise<Result | undefined> {
    const { yields, rule, filter, coordinate } = this.#plan;
    let operand: unknown;
    try {
      operand = accepted(event, yields, `${coordinate}: an event does not fit yields.`);
    } catch (error) {
      return failedResult(error);
    }
    const isAllowed = await this.#test(rule, undefined, caller);
    this.#isSpent = isAllowed === false;
    if (isAllowed !== true) return isAllowed || forbidden();
    const isWanted = await this.#test(filter, operand, caller);
    if (isWanted !== true) return isWanted || undefined;
    return runJob(this.#runtime, this.#job, { plan: this.#job.plan, operand }, caller);
  }

  /** Whether a condition holds, or else the failure to work that out. */
  async #test(plan: Plan | undefined, operand: unknown, caller: Caller): Promise<boolean | Result> {
    if (!plan) return true;
    return runRequest<boolean | Result>(
      this.#runtime,
      caller,
      async (request) => {
        const { evaluation } = await load(this.#runtime, this.#job, { plan, operand }, request);
        return settled((plan.step as StepOf<'json'>).code)({ evaluation, slots: [] }) === true;
      },
      failedResult,
    );
  }
}

function hasFault({ faults }: Result, kind: DatabaseFault['kind']): boolean {
  return faults.some(([, error]) => error instanceof DatabaseFault && error.kind === kind);
}

/** What the client is to blame for is no fault of the server's, to a transport that gives a status. */
function refused(result: Result): Result {
  const { response, faults } = result;
  const isTold = response.outcome === 'failed' && faults.length === 0;
  return isTold ? { ...result, response: { ...response, outcome: 'invalid' } } : result;
}
