import { remembered } from '../../types/remembered.ts';
import { hasEvents, TICK_MS } from '../limits/deadlines.ts';
import type { RequestSignal } from '../request/request.ts';
import type { Stream } from './subscriber.ts';

/** Ends streams whose signals abort. Any number may have one signal, which then gets one listener. */
export class Signals {
  readonly #streams = new Map<RequestSignal, Set<Stream>>();
  /** The signals that have no events. */
  readonly #silent = new Set<RequestSignal>();
  #timer: NodeJS.Timeout | undefined;

  add(signal: RequestSignal, stream: Stream): void {
    remembered(this.#streams, signal, () => new Set()).add(stream);
    if (hasEvents(signal)) signal.addEventListener('abort', this);
    else {
      this.#silent.add(signal);
      this.#timer ??= setInterval(() => this.#tick(), TICK_MS).unref();
    }
  }

  remove(signal: RequestSignal, stream: Stream): void {
    const streams = this.#streams.get(signal);
    streams?.delete(stream);
    if (streams?.size !== 0) return;
    this.#streams.delete(signal);
    this.#silent.delete(signal);
    if (hasEvents(signal)) signal.removeEventListener('abort', this);
    if (this.#silent.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  handleEvent({ target }: Event): void {
    this.#abort(target as AbortSignal);
  }

  #tick(): void {
    for (const signal of this.#silent) if (signal.aborted) this.#abort(signal);
  }

  #abort(signal: RequestSignal): void {
    for (const stream of this.#streams.get(signal) ?? []) stream.end();
  }
}
