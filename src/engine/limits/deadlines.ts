import type { RequestSignal } from '../request/request.ts';
import { type Caller, RequestState } from '../request/state.ts';
import { exceeded, type Limits } from './limits.ts';

/** How late a deadline, or a signal that has no events, may be noticed. */
export const TICK_MS = 50;

/** Cancels requests that run out of time or whose signal aborts. One timer serves them all. */
export class Deadlines {
  readonly #limits: Limits;
  readonly #requests: RequestState[] = [];
  readonly #onEnd: ((request: RequestState) => void) | undefined;
  #isTicking = false;

  constructor(limits: Limits, onEnd?: (request: RequestState) => void) {
    this.#limits = limits;
    this.#onEnd = onEnd;
  }

  start(caller: Caller): RequestState {
    const { signal, startedAt } = caller;
    const request = new RequestState(this.#limits, caller);
    if (startedAt !== undefined) this.#inspect(request, performance.now());
    if (hasEvents(signal)) {
      if (signal.aborted) request.handleEvent();
      else signal.addEventListener('abort', request);
    }
    request.index = this.#requests.push(request) - 1;
    if (!this.#isTicking) this.#wait();
    return request;
  }

  end(request: RequestState): void {
    const { index, signal } = request;
    if (index === -1) return;
    const last = this.#requests.pop() as RequestState;
    if (last !== request) {
      this.#requests[index] = last;
      last.index = index;
    }
    request.index = -1;
    request.memory.close();
    request.release?.();
    if (hasEvents(signal)) signal.removeEventListener('abort', request);
    this.#onEnd?.(request);
  }

  #wait(): void {
    this.#isTicking = true;
    setTimeout(() => this.#tick(), TICK_MS);
  }

  #inspect(request: RequestState, now: number): void {
    const limits = this.#limits;
    if (now - request.startedAt >= limits.timeoutMs) request.cancel(exceeded(limits, 'timeoutMs'));
    else if (request.signal?.aborted) request.handleEvent();
  }

  #tick(): void {
    const now = performance.now();
    for (const request of [...this.#requests]) {
      this.#inspect(request, now);
      if (request.reason) this.end(request);
    }
    if (this.#requests.length > 0) this.#wait();
    else this.#isTicking = false;
  }
}

export function hasEvents(signal: RequestSignal | undefined): signal is AbortSignal {
  return (signal as AbortSignal | undefined)?.addEventListener !== undefined;
}
