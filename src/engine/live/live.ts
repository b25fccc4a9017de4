import type { RowFeed } from '../../database/feed.ts';
import type { Evaluation } from '../../expr/evaluate/evaluation.ts';
import { idOf } from '../../expr/term/key.ts';
import type { Variables } from '../../high/schema/graphql-versions.ts';
import { didYouMean } from '../../types/suggest.ts';
import { attempt } from '../attempt.ts';
import { digest, encode } from '../cache/encoding.ts';
import type { Runtime } from '../runtime.ts';
import { detached } from './detached.ts';
import { EventStream } from './events.ts';
import { type LiveOptions, POLL_MS } from './options.ts';
import type { SubscriptionPlan } from './plan.ts';
import { Room } from './room.ts';
import { type Job, logFaults, type Result } from './run.ts';
import { Signals } from './signals.ts';
import { type Client, type Stream, Subscriber } from './subscriber.ts';
import { Waker } from './waker.ts';
import { Watch } from './watch.ts';

/** One service's subscriptions. */
export class Live {
  readonly #runtime: Runtime;
  readonly #waker: Waker;
  readonly #room: Room;
  /** By all that their results depend on. */
  readonly #watches = new Map<string | Job, Watch>();
  readonly #signals = new Signals();

  /** Throws if a feed is for no database of the service's. */
  constructor(runtime: Runtime, options: LiveOptions) {
    const { feeds = [], pollMs = POLL_MS, maxSubscriptions = 100_000 } = options;
    const rows = feeds.filter((feed): feed is RowFeed => feed.kind === 'rows');
    checkRowFeeds(rows, runtime.databases.names);
    this.#runtime = runtime;
    this.#room = new Room(maxSubscriptions);
    this.#waker = new Waker(runtime, { rows, notices: runtime.announcer.notices, pollMs });
    runtime.announcer.listener = this.#waker;
  }

  /**
   * Starts a subscription, or gives the result by which its field refuses it. It rejects if there is no room.
   * Its hooks are told of neither.
   */
  async subscribe(
    plan: SubscriptionPlan,
    { context, variables }: Evaluation,
    client: Client,
  ): Promise<Stream | Result> {
    const runtime = this.#runtime;
    runtime.sharing.checkReach?.();
    const signals = runtime.sharing.isIsolated ? new Signals() : this.#signals;
    const job = { plan, context, variables, sessions: runtime.databases.sessionsOf(context) };
    const giveBack = this.#room.take(job);
    const { signal, hooks } = client;
    const tellEnd = hooks?.subscription?.();
    const onEnd = (): void => {
      giveBack();
      if (signal) signals.remove(signal, stream);
      tellEnd?.();
    };
    const stream = plan.events
      ? new EventStream(runtime, job, client, onEnd)
      : this.#watch(job, client, onEnd);
    if (signal) signals.add(signal, stream);
    if (signal?.aborted) stream.end();
    client.onStart?.(stream);
    const refusal = stream instanceof EventStream ? await stream.open() : undefined;
    if (refusal) logFaults(runtime, job, refusal);
    return refusal ?? stream;
  }

  #watch(job: Job, client: Client, onEnd: () => void): Subscriber {
    const waker = this.#waker;
    const key = (!client.isTraced && attempt(() => sharingKey(job))) || job;
    const known = this.#watches.get(key);
    const watch = known ?? new Watch(job, waker, client.isTraced ?? false);
    const subscriber = new Subscriber(client, (own) => {
      watch.remove(own);
      if (watch.aborted) {
        this.#watches.delete(key);
        waker.remove(watch);
      }
      onEnd();
    });
    watch.add(subscriber);
    if (!known) {
      this.#watches.set(key, watch);
      detached(() => waker.add(watch));
    }
    return subscriber;
  }
}

/** The same for jobs whose results are sure to be. It throws for a value that has no text. */
function sharingKey({ plan, context, variables, sessions }: Job): string {
  const read = plan.reads.context.map((name) => context[name]);
  const values = encode([(variables as Variables).coerced, read, sessions]);
  return digest(`${idOf(plan)} ${values}`);
}

function checkRowFeeds(feeds: readonly RowFeed[], names: readonly (string | undefined)[]): void {
  for (const [at, { database }] of feeds.entries()) {
    const label = database === undefined ? 'the main database' : `the database "${database}"`;
    if (!names.includes(database)) {
      const named = names.filter((name) => name !== undefined);
      const hint = database === undefined ? '' : didYouMean(database, named);
      throw new TypeError(`createService: a feed is for ${label}, which the service lacks.${hint}`);
    }
    if (feeds.findIndex((feed) => feed.database === database) < at) {
      throw new TypeError(`createService: two feeds are for ${label}. Keep one of them.`);
    }
  }
}
