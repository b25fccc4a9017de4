import { setImmediate } from 'node:timers/promises';
import { LimitError } from '../engine/limits/limits.ts';
import type { JsonResponse } from '../engine/request/request.ts';
import { refused } from './respond.ts';

/**
 * Runs a batch's operations in order, each after the last has ended. One of them then sees what an
 * earlier one wrote, and a batch takes no more connections or memory at a time than one request.
 */
export async function runBatch<Operation>(
  operations: readonly Operation[],
  run: (operation: Operation) => JsonResponse | Promise<JsonResponse>,
  maxBytes: number,
): Promise<JsonResponse> {
  const bodies: string[] = [];
  let bytes = 0;
  for (const operation of operations) {
    // An operation that loads nothing would never let other clients' requests in.
    if (bodies.length > 0) await setImmediate();
    const { body } =
      bytes > maxBytes ? refused(new LimitError('maxBatchBytes', maxBytes)) : await run(operation);
    bytes += Buffer.byteLength(body);
    bodies.push(body);
  }
  return { body: `[${bodies.join(',')}]`, outcome: 'executed' };
}
