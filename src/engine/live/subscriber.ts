import type { Recording } from '../inspect/recording.ts';
import type { WakeReport } from '../inspect/reports.ts';
import type { RequestHooks } from '../request/hooks.ts';
import type { RequestSignal } from '../request/request.ts';
import type { Result } from './run.ts';

/** A result on its way to a subscriber. One that the console watches has its trace. */
export interface Delivery {
  readonly result: Result;
  readonly trace?:
    | { readonly recording: Recording; readonly wakes: readonly WakeReport[] }
    | undefined;
}

/** Who has subscribed. */
export interface Client {
  readonly signal?: RequestSignal | undefined;
  /** The hooks of the request that subscribed. Its first result is their response. */
  readonly hooks?: RequestHooks | undefined;
  /** Gives the hooks for a later run. */
  readonly startRun?: (() => RequestHooks | undefined) | undefined;
  /** Gets the stream before an author's events have started, which may take long. */
  readonly onStart?: ((stream: Stream) => void) | undefined;
  /** Whether each delivery is to have a trace. */
  readonly isTraced?: boolean;
}

export const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** A subscription as its client reads it. */
export interface Stream {
  next(): Promise<IteratorResult<Delivery, undefined>>;
  /** Ends it, and answers any `next` that waits. It may be called more than once. */
  end(): void;
}

/** One client of a live query. It holds the latest result that the client has not read, and no other. */
export class Subscriber implements Stream {
  readonly client: Client;
  readonly #onEnd: (subscriber: Subscriber) => void;
  #readers: ((result: IteratorResult<Delivery, undefined>) => void)[] = [];
  #held: Delivery | undefined;
  #heldDigest: string | undefined;
  #sentDigest: string | undefined;
  #hasEnded = false;

  constructor(client: Client, onEnd: (subscriber: Subscriber) => void) {
    this.client = client;
    this.#onEnd = onEnd;
  }

  /** Two results with one digest are the same. */
  offer(delivery: Delivery, digest: string): void {
    if (this.#hasEnded) return;
    // What it held is out of date even if the result is back to the one that it last read.
    this.#held = digest === this.#sentDigest ? undefined : delivery;
    this.#heldDigest = digest;
    this.#send();
  }

  next(): Promise<IteratorResult<Delivery, undefined>> {
    if (this.#hasEnded) return Promise.resolve(DONE);
    return new Promise((resolve) => {
      this.#readers.push(resolve);
      this.#send();
    });
  }

  end(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#held = undefined;
    for (const reader of this.#readers.splice(0)) reader(DONE);
    this.#onEnd(this);
  }

  #send(): void {
    const value = this.#held;
    const reader = value && this.#readers.shift();
    if (!value || !reader) return;
    this.#held = undefined;
    this.#sentDigest = this.#heldDigest;
    reader({ done: false, value });
  }
}

/** A stream as an async iterator. Unlike a generator's, its `return` does not wait for a pending `next`. */
export class Results<Value> implements AsyncIterableIterator<Value, undefined> {
  readonly #stream: Stream;
  readonly #convert: (delivery: Delivery) => Value;

  constructor(stream: Stream, convert: (delivery: Delivery) => Value) {
    this.#stream = stream;
    this.#convert = convert;
  }

  next(): Promise<IteratorResult<Value, undefined>> {
    return this.#stream
      .next()
      .then((own) => (own.done ? own : { done: false, value: this.#convert(own.value) }));
  }

  async return(): Promise<IteratorReturnResult<undefined>> {
    this.#stream.end();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
