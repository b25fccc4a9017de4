// A response that is handed over as objects is out of the heap's account, though its caller has yet to
// send it. Requests that share a statement end together, and would all make theirs before any is sent.
import { setImmediate } from 'node:timers/promises';
import { isWorkers } from '../workers.ts';
import { heap } from './heap.ts';

let sending: Promise<void> | undefined;

/** Set for the rest of the event loop's turn after a large response. The next must wait for it. */
export function lastHandover(): Promise<void> | undefined {
  return sending;
}

export function noteHandover(weight: number): void {
  if (weight <= heap.small || isWorkers) return;
  sending = setImmediate().then(() => {
    sending = undefined;
  });
}
