import { digest } from '../cache/encoding.ts';
import { Recording } from '../inspect/recording.ts';
import type { WakeReport } from '../inspect/reports.ts';
import { tellHooks } from '../request/answer.ts';
import { type RequestHooks, within } from '../request/hooks.ts';
import { type Caller, cancelled } from '../request/state.ts';
import { bytesOf } from '../respond/body.ts';
import type { Runtime } from '../runtime.ts';
import type { Footprint } from './footprint/footprint.ts';
import { runTracked, type TrackedPlan } from './footprint/tracked-plan.ts';
import {
  failedResult,
  hasFailed,
  type Job,
  logFaults,
  type Result,
  retryDelay,
  runJob,
} from './run.ts';
import type { Scheduler, Task } from './scheduler.ts';
import type { Delivery, Subscriber } from './subscriber.ts';

/** What a watch needs of those that decide when it is woken. */
export interface WatchHost {
  readonly runtime: Runtime;
  readonly scheduler: Scheduler;
  /** Called as a run begins. It gives a plan that also finds a footprint, if one would be of use. */
  begin(watch: Watch): TrackedPlan | undefined;
  /** Called as it ends. With no footprint, any change to its tables may matter. */
  finish(watch: Watch, footprint: Footprint | undefined): void;
}

/** A shorter result stands for itself. */
const DIGEST_FROM = 200;

/** The most runs for which a watch does without a footprint, after failing to get one. */
const MAX_UNTRACKED = 63;

const MAX_WAKES = 20;

/** A live query with its values. All the subscribers that have these share its runs. */
export class Watch implements Task {
  readonly job: Job;
  /** It is the signal of its own runs. */
  aborted = false;
  isRunning = false;
  readonly #host: WatchHost;
  readonly #subscribers = new Set<Subscriber>();
  /** Those that wait for their first result. It is from a run that begins after they have come. */
  #newcomers: Set<Subscriber> | undefined;
  /** Set if it was woken during its run. */
  #again: 'urgent' | 'routine' | undefined;
  #digest: string | undefined;
  #failures = 0;
  #retry: NodeJS.Timeout | undefined;
  #untrackedRuns = 0;
  #untrackedLeft = 0;
  /** Only for the console. */
  #wakes: WakeReport[] | undefined;

  constructor(job: Job, host: WatchHost, isTraced: boolean) {
    this.job = job;
    this.#host = host;
    this.#wakes = isTraced ? [] : undefined;
  }

  get batch(): object | undefined {
    const { plan, sessions } = this.job;
    if (sessions) return undefined;
    for (const load of plan.loads.statements.values()) if (!load.isLookup) return undefined;
    return plan;
  }

  add(subscriber: Subscriber): void {
    this.#newcomers ??= new Set();
    this.#newcomers.add(subscriber);
    this.#subscribers.add(subscriber);
    this.wake({ cause: 'start', tables: [] }, true);
  }

  /** It stops for good if that was the last. */
  remove(subscriber: Subscriber): void {
    this.#subscribers.delete(subscriber);
    if (this.#newcomers?.delete(subscriber)) {
      tellHooks(subscriber.client.hooks, failedResult(cancelled(), true));
    }
    if (this.#subscribers.size > 0) return;
    this.aborted = true;
    clearTimeout(this.#retry);
    this.#host.scheduler.remove(this);
  }

  wake(wake: WakeReport, isUrgent: boolean): void {
    if (this.aborted) return;
    if (this.#wakes) note(this.#wakes, wake);
    if (!this.isRunning) this.#host.scheduler.add(this, isUrgent);
    else if (this.#again !== 'urgent') this.#again = isUrgent ? 'urgent' : 'routine';
  }

  run(): Promise<void> {
    const newcomers = this.#newcomers;
    const wakes = this.#wakes?.splice(0);
    this.#newcomers = undefined;
    this.isRunning = true;
    clearTimeout(this.#retry);
    const [first] = newcomers?.size ? newcomers : this.#subscribers;
    const { client } = first as Subscriber;
    const hooks = newcomers?.size ? client.hooks : client.startRun?.();
    return within(hooks, () => this.#run(hooks, newcomers, wakes));
  }

  async #run(
    hooks: RequestHooks | undefined,
    newcomers: ReadonlySet<Subscriber> | undefined,
    wakes: WakeReport[] | undefined,
  ): Promise<void> {
    const host = this.#host;
    const recording = wakes && new Recording();
    const { result, footprint } = await this.#read({ signal: this, hooks, recording });
    if (!newcomers?.size) tellHooks(hooks, result);
    else for (const own of newcomers) tellHooks(own.client.hooks, result);
    this.isRunning = false;
    if (this.aborted) return;
    const again = this.#again;
    this.#again = undefined;
    if (again) host.scheduler.add(this, again === 'urgent');
    host.finish(this, footprint);
    this.#retryIf(hasFailed(result));
    this.#deliver(result, recording && wakes && { recording, wakes });
  }

  /** What a client is sent never depends on whether a footprint could be had. */
  async #read(caller: Caller): Promise<{ result: Result; footprint?: Footprint | undefined }> {
    const { runtime } = this.#host;
    const { job } = this;
    const plain = (): Promise<Result> => runJob(runtime, job, { plan: job.plan }, caller);
    const tracked = this.#host.begin(this);
    if (!tracked || this.#untrackedLeft-- > 0) return { result: await plain() };
    const { result: own, footprint, isSound } = await runTracked(runtime, job, tracked, caller);
    if (isSound && footprint) {
      this.#untrackedRuns = this.#untrackedLeft = 0;
      return { result: own, footprint };
    }
    const result = isSound || this.aborted ? own : await plain();
    // If the plain plan fails too, as when the database is down, that says nothing against tracking.
    if (isSound || result.errors.length === 0) {
      this.#untrackedLeft = this.#untrackedRuns;
      this.#untrackedRuns = Math.min(this.#untrackedRuns * 2 + 1, MAX_UNTRACKED);
    }
    return { result };
  }

  /** No feed tells when a fault has passed. */
  #retryIf(isFailure: boolean): void {
    this.#failures = isFailure ? this.#failures + 1 : 0;
    if (!isFailure) return;
    const wait = retryDelay(this.#failures - 1);
    this.#retry = setTimeout(() => this.wake({ cause: 'retry', tables: [] }, false), wait);
  }

  #deliver(result: Result, trace: Delivery['trace']): void {
    // The text of a long result is not made here, so one that waits for its reader stays out of the heap.
    const body = bytesOf(result.response) ?? result.response.body;
    const own = typeof body === 'string' && body.length < DIGEST_FROM ? body : digest(body);
    if (own !== this.#digest) logFaults(this.#host.runtime, this.job, result);
    this.#digest = own;
    const delivery = { result, trace };
    for (const subscriber of this.#subscribers) {
      if (!this.#newcomers?.has(subscriber)) subscriber.offer(delivery, own);
    }
  }
}

function note(wakes: WakeReport[], wake: WakeReport): void {
  const text = JSON.stringify(wake);
  const isKnown = wakes.some((own) => JSON.stringify(own) === text);
  if (!isKnown && wakes.length < MAX_WAKES) wakes.push(wake);
}
