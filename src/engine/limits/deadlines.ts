import { Cancellation } from '../../low/cancellation.ts';
import { ClientError } from '../../types/client-error.ts';
import type { RequestSignal } from '../request.ts';
import { LimitError } from './limits.ts';

/** How late a deadline, or a signal that has no events, may be noticed. */
const TICK_MS = 50;

/** The cancellation of a request that is under way. */
export class Flight extends Cancellation {
  readonly startedAt: number = performance.now();
  readonly signal: RequestSignal | undefined;
  /** Its index among the flights that are watched. */
  place = -1;

  constructor(signal: RequestSignal | undefined) {
    super();
    this.signal = signal;
  }

  /** This makes it the listener of its own signal. */
  handleEvent(): void {
    this.cancel(new ClientError('The request was cancelled.', { code: 'CANCELLED' }));
  }
}

/** Cancels requests that run out of time or whose signal aborts. One timer serves them all. */
export class Deadlines {
  readonly #timeoutMs: number;
  readonly #flights: Flight[] = [];
  #isTicking = false;

  constructor(timeoutMs: number) {
    this.#timeoutMs = timeoutMs;
  }

  start(signal: RequestSignal | undefined): Flight {
    const flight = new Flight(signal);
    if (hasEvents(signal)) {
      if (signal.aborted) flight.handleEvent();
      else signal.addEventListener('abort', flight);
    }
    flight.place = this.#flights.push(flight) - 1;
    if (!this.#isTicking) this.#wait();
    return flight;
  }

  end(flight: Flight): void {
    const { place, signal } = flight;
    if (place === -1) return;
    const last = this.#flights.pop() as Flight;
    if (last !== flight) {
      this.#flights[place] = last;
      last.place = place;
    }
    flight.place = -1;
    flight.release?.();
    if (hasEvents(signal)) signal.removeEventListener('abort', flight);
  }

  #wait(): void {
    this.#isTicking = true;
    setTimeout(() => this.#tick(), TICK_MS);
  }

  #tick(): void {
    const now = performance.now();
    for (const flight of [...this.#flights]) {
      if (now - flight.startedAt >= this.#timeoutMs)
        flight.cancel(new LimitError('timeoutMs', this.#timeoutMs));
      else if (flight.signal?.aborted) flight.handleEvent();
      if (flight.reason) this.end(flight);
    }
    if (this.#flights.length > 0) this.#wait();
    else this.#isTicking = false;
  }
}

function hasEvents(signal: RequestSignal | undefined): signal is AbortSignal {
  return (signal as AbortSignal | undefined)?.addEventListener !== undefined;
}
