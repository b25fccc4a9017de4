/**
 * Tells a request's work that nobody waits for it any longer. It does the job of an `AbortSignal`,
 * which costs microseconds to make and to listen to.
 */
export class Cancellation {
  /** The error for the client, once the request is cancelled. */
  reason: Error | undefined = undefined;
  #listeners: ((reason: Error) => void)[] | undefined;

  /** Only the first call has an effect. */
  cancel(reason: Error): void {
    if (this.reason) return;
    this.reason = reason;
    const listeners = this.#listeners ?? [];
    this.#listeners = undefined;
    for (const listener of listeners) listener(reason);
  }

  throwIfCancelled(): void {
    if (this.reason) throw this.reason;
  }

  /** A listener must not throw. One that is added too late is never called: look at `reason` first. */
  listen(listener: (reason: Error) => void): void {
    if (this.#listeners) this.#listeners.push(listener);
    else this.#listeners = [listener];
  }

  unlisten(listener: (reason: Error) => void): void {
    const at = this.#listeners?.lastIndexOf(listener) ?? -1;
    if (at !== -1) this.#listeners?.splice(at, 1);
  }
}
