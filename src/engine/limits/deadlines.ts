import type { RequestSignal } from '../request/request.ts';
import { RequestState } from '../request/state.ts';
import { exceeded, type Limits } from './limits.ts';

/** How late a deadline, or a signal that has no events, may be noticed. */
const TICK_MS = 50;

/** Cancels requests that run out of time or whose signal aborts. One timer serves them all. */
export class Deadlines {
  readonly #limits: Limits;
  readonly #flights: RequestState[] = [];
  #isTicking = false;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  start(signal?: RequestSignal, startedAt?: number): RequestState {
    const flight = new RequestState(this.#limits, signal, startedAt);
    if (startedAt !== undefined) this.#inspect(flight, performance.now());
    if (hasEvents(signal)) {
      if (signal.aborted) flight.handleEvent();
      else signal.addEventListener('abort', flight);
    }
    flight.index = this.#flights.push(flight) - 1;
    if (!this.#isTicking) this.#wait();
    return flight;
  }

  end(flight: RequestState): void {
    const { index, signal } = flight;
    if (index === -1) return;
    const last = this.#flights.pop() as RequestState;
    if (last !== flight) {
      this.#flights[index] = last;
      last.index = index;
    }
    flight.index = -1;
    flight.release?.();
    if (hasEvents(signal)) signal.removeEventListener('abort', flight);
  }

  #wait(): void {
    this.#isTicking = true;
    setTimeout(() => this.#tick(), TICK_MS);
  }

  #inspect(flight: RequestState, now: number): void {
    const limits = this.#limits;
    if (now - flight.startedAt >= limits.timeoutMs) flight.cancel(exceeded(limits, 'timeoutMs'));
    else if (flight.signal?.aborted) flight.handleEvent();
  }

  #tick(): void {
    const now = performance.now();
    for (const flight of [...this.#flights]) {
      this.#inspect(flight, now);
      if (flight.reason) this.end(flight);
    }
    if (this.#flights.length > 0) this.#wait();
    else this.#isTicking = false;
  }
}

function hasEvents(signal: RequestSignal | undefined): signal is AbortSignal {
  return (signal as AbortSignal | undefined)?.addEventListener !== undefined;
}
