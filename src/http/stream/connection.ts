import type { JsonResponse } from '../../engine/request/request.ts';
import { ClientError } from '../../types/client-error.ts';
import { refused } from '../respond.ts';
import type { HttpLimits } from '../route-limits.ts';
import { type Expiry, hasExpired } from './expiry.ts';
import { type Carrier, type Frames, type Job, Operation } from './operation.ts';
import { Outbox } from './outbox.ts';
import { type Ending, EXPIRED, FINISHED, type Wire } from './wire.ts';

/** Well under the 30 or 60 seconds after which proxies close a quiet connection. */
const HEARTBEAT_MS = 12_000;

/** How long a client has to take the end of its connection. */
const CLOSING_MS = 1000;

/** The bound of the unread messages that belong to no running operation, such as pongs. */
export const MAX_REPLY_BYTES = 4 * 1024 * 1024;

/** A client for which more than so many bytes of results wait has only this long to take each MiB. */
const [BACKLOG_BYTES, BACKLOG_MS] = [64 * 1024 * 1024, 1000];

/** About what a waiting message takes beside its text. */
export const MESSAGE_BYTES = 256;

/** What the connections of one route share. */
export interface ConnectionSettings {
  readonly limits: HttpLimits;
  failure(error: unknown): JsonResponse;
}

/** A socket or a streamed response, and the operations that it carries. */
export class Connection implements Carrier {
  readonly #wire: Wire;
  readonly #outbox: Outbox;
  readonly #settings: ConnectionSettings;
  readonly #onEnd: () => void;
  readonly #operations = new Set<Operation>();
  #expiry: Expiry;
  #replyBytes = 0;
  #heartbeatAt = performance.now();
  /** Set once it takes no more operations. */
  #ending: Ending | undefined;
  #closedAt: number | undefined;
  #hasEnded = false;

  constructor(wire: Wire, settings: ConnectionSettings, onEnd: () => void) {
    this.#wire = wire;
    this.#outbox = new Outbox(wire);
    this.#settings = settings;
    this.#onEnd = onEnd;
  }

  get isOpen(): boolean {
    return this.#ending === undefined;
  }

  get isClosed(): boolean {
    return this.#closedAt !== undefined;
  }

  expireAt(expiry: Expiry): void {
    this.#expiry = expiry;
    this.checkExpiry();
  }

  checkExpiry(expiry?: Expiry): void {
    if (hasExpired(this.#expiry) || hasExpired(expiry)) this.retire(EXPIRED);
  }

  /**
   * Undefined if the operation does not run. One too many is told so. One that comes as the connection
   * ends is told nothing, so that its client sends it again on the next.
   */
  admit(job: Job, frames: Frames): Operation | undefined {
    this.checkExpiry();
    if (!this.isOpen) return undefined;
    const max = this.#settings.limits.maxSubscriptions;
    if (this.#operations.size >= max) {
      for (const text of frames.only(refused(tooMany(max)))) this.reply(text);
      return undefined;
    }
    const operation = new Operation(this, frames, job);
    this.#operations.add(operation);
    return operation;
  }

  release(operation: Operation): void {
    if (this.#operations.delete(operation)) this.#closeIfRetired();
  }

  failure(error: unknown): JsonResponse {
    return this.#settings.failure(error);
  }

  send(text: string): Promise<boolean> {
    return this.#outbox.send(text);
  }

  /** Sends a message that nothing waits for. A client that leaves too many unread is dropped. */
  reply(text: string): void {
    if (this.#replyBytes > MAX_REPLY_BYTES) {
      this.drop();
      return;
    }
    const bytes = text.length + MESSAGE_BYTES;
    this.#replyBytes += bytes;
    void this.send(text).then(() => {
      this.#replyBytes -= bytes;
    });
  }

  /** Stops its subscriptions, and closes it once its queries and mutations have been answered. */
  retire(ending: Ending): void {
    if (this.#ending) return;
    this.#ending = ending;
    for (const operation of this.#operations) if (operation.isSubscription) operation.stop();
    this.#closeIfRetired();
  }

  /** Stops all its operations, and tells the client why. */
  close(ending: Ending): void {
    if (this.#stop(ending)) this.#wire.close(ending);
  }

  /** Frees all that it holds, for a client that has gone or is given up on. */
  drop(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#stop(FINISHED);
    this.#wire.destroy();
    this.#onEnd();
  }

  /** Does what is due. */
  tick(now: number): void {
    if (this.#closedAt !== undefined) {
      if (now - this.#closedAt > CLOSING_MS) this.drop();
      return;
    }
    this.checkExpiry();
    for (const { expiry } of this.#operations) if (expiry) this.checkExpiry(expiry);
    const since = this.#outbox.waitingSince;
    if (since !== undefined) {
      const isBehind = this.#outbox.queued > BACKLOG_BYTES && now - since > BACKLOG_MS;
      if (isBehind || now - since > this.#settings.limits.writeTimeoutMs) this.drop();
    } else if (now - this.#heartbeatAt >= HEARTBEAT_MS) {
      this.#heartbeatAt = now;
      if (this.#wire.isDead) this.drop();
      else this.#beat();
    }
  }

  #beat(): void {
    const text = this.#wire.heartbeat();
    if (text) this.reply(text);
  }

  /** False if it had stopped already. */
  #stop(ending: Ending): boolean {
    if (this.#closedAt !== undefined) return false;
    this.#ending ??= ending;
    this.#closedAt = performance.now();
    for (const operation of this.#operations) operation.stop();
    this.#outbox.close();
    return true;
  }

  #closeIfRetired(): void {
    if (!this.#ending) return;
    for (const operation of this.#operations) if (!operation.isSubscription) return;
    this.close(this.#ending);
  }
}

function tooMany(max: number): ClientError {
  return new ClientError(
    `The connection has ${max} operations open (the limit maxSubscriptions). End one first.`,
    { code: 'LIMIT_EXCEEDED', extensions: { limit: 'maxSubscriptions', max } },
  );
}
