// A thread that wakes the delaying relay on time. Node's timers count whole milliseconds, but
// `Atomics.wait` takes fractions.
import { parentPort, workerData } from 'node:worker_threads';

/**
 * The moment to wake at, by `process.hrtime`, or zero for none.
 * @type {BigInt64Array}
 */
const due = workerData;

for (;;) {
  Atomics.wait(due, 0, 0n);
  const moment = Atomics.load(due, 0);
  const milliseconds = Number(moment - process.hrtime.bigint()) / 1e6;
  if (milliseconds > 0) Atomics.wait(due, 0, moment, milliseconds);
  Atomics.store(due, 0, 0n);
  parentPort.postMessage(null);
}
