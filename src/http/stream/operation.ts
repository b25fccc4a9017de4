import type { JsonResponse, JsonStream, RequestSignal } from '../../engine/request/request.ts';
import type { Expiry } from './expiry.ts';

/** An operation that is ready to run. */
export interface Job {
  readonly isSubscription: boolean;
  /** Set if it came with credentials of its own, which may end before its connection's. */
  readonly expiry?: Expiry;
  /** Ends a subscription, even one that is still starting or whose stream is a wrapper's generator. */
  readonly controller?: AbortController | undefined;
  /** `signal` cancels a query or a mutation. */
  start(signal: RequestSignal): Promise<JsonResponse | JsonStream>;
}

/** How a protocol writes the messages of one operation. */
export interface Frames {
  /** One result of a subscription, from its JSON. */
  next(body: string): string;
  complete(): string;
  /** All the messages for a query, a mutation or a refusal. */
  only(response: JsonResponse): readonly string[];
}

/** What an operation needs of its connection. */
export interface Carrier {
  send(text: string): Promise<boolean>;
  /** Stops the subscriptions if the connection's credentials, or those given, have expired. */
  checkExpiry(expiry: Expiry): void;
  /** Called when an operation holds nothing more, perhaps twice. */
  release(operation: Operation): void;
  /** The response for an error that was thrown, as by a wrapper of the service. */
  failure(error: unknown): JsonResponse;
}

export function isStream(answer: JsonResponse | JsonStream): answer is JsonStream {
  return Symbol.asyncIterator in answer;
}

/** One operation on a connection. It has at most one result on its way to the client. */
export class Operation implements RequestSignal {
  readonly isSubscription: boolean;
  readonly expiry: Expiry;
  aborted = false;
  readonly #carrier: Carrier;
  readonly #frames: Frames;
  readonly #controller: AbortController | undefined;
  #stream: JsonStream | undefined;
  /** Set while it only waits for a change. */
  #isIdle = false;

  constructor(carrier: Carrier, frames: Frames, { isSubscription, expiry, controller }: Job) {
    this.#controller = controller;
    this.#carrier = carrier;
    this.#frames = frames;
    this.isSubscription = isSubscription;
    this.expiry = expiry;
  }

  /** Resolves when its last message is flushed, or it has been stopped. Never rejects. */
  async run(job: Job): Promise<void> {
    try {
      await job.start(this).then((answer) => this.#begin(answer));
      // No result is a variable of this function, which would keep it until the next.
      while (this.#stream && (await this.#forward(this.#stream)));
    } catch (error) {
      await this.#begin(this.#carrier.failure(error));
    }
    this.stop();
    this.#carrier.release(this);
  }

  /** Ends it with no message. Work that runs, and a result that is unread, still count to the limit. */
  stop(): void {
    this.aborted = true;
    this.#controller?.abort();
    void this.#stream?.return();
    this.#stream = undefined;
    if (this.#isIdle) this.#carrier.release(this);
  }

  #begin(answer: JsonResponse | JsonStream): Promise<unknown> | undefined {
    this.#isIdle = false;
    if (isStream(answer)) {
      this.#stream = answer;
      if (this.aborted) this.stop();
      return undefined;
    }
    if (this.aborted) return undefined;
    return Promise.all(this.#frames.only(answer).map((text) => this.#carrier.send(text)));
  }

  /** Whether there may be more. */
  #forward(stream: JsonStream): Promise<boolean> {
    this.#isIdle = true;
    return stream.next().then(({ done, value }) => {
      this.#isIdle = false;
      this.#carrier.checkExpiry(this.expiry);
      if (this.aborted) return false;
      if (!done) return this.#carrier.send(this.#frames.next(value.body));
      return this.#carrier.send(this.#frames.complete()).then(() => false);
    });
  }
}
