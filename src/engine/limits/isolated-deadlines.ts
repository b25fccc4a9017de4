import type { Caller, RequestState } from '../request/state.ts';
import { keepAlive } from '../workers.ts';
import { Deadlines } from './deadlines.ts';
import type { Limits } from './limits.ts';

/** A request that is open for so long after its deadline has lost its timer, and will never end. */
const GRACE_MS = 5000;

/** Gives each request a timer of its own, and ends its pools with it. */
export class IsolatedDeadlines {
  readonly #limits: Limits;
  /** The oldest come first. */
  readonly #open = new Map<RequestState, Deadlines>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  start(caller: Caller): RequestState {
    this.#forgetDead();
    let finish: (ending: unknown) => void;
    // A statement is cancelled, and a transaction rolled back, after the answer has gone.
    keepAlive(new Promise((resolve) => (finish = resolve)));
    const own = new Deadlines(this.#limits, (request) => {
      this.#open.delete(request);
      finish(request.pools?.end());
    });
    const request = own.start(caller);
    this.#open.set(request, own);
    return request;
  }

  end(request: RequestState): void {
    this.#open.get(request)?.end(request);
  }

  /** A runtime may stop a request with no notice. Its memory is all of it that another may touch. */
  #forgetDead(): void {
    const before = performance.now() - this.#limits.timeoutMs - GRACE_MS;
    for (const request of this.#open.keys()) {
      if (request.startedAt > before) break;
      this.#open.delete(request);
      request.memory.close();
    }
  }
}
