import { setImmediate } from 'node:timers/promises';
import { LimitError } from '../engine/limits/limits.ts';
import type { JsonResponse } from '../engine/request/request.ts';
import { bytesOf, encoded } from '../engine/respond/body.ts';
import { refused } from './respond.ts';

const [OPEN, COMMA, CLOSE] = [Buffer.from('['), Buffer.from(','), Buffer.from(']')];

/**
 * Runs a batch's operations in order, each after the last has ended. One of them then sees what an
 * earlier one wrote, and a batch takes no more connections or memory at a time than one request.
 */
export async function runBatch<Operation>(
  operations: readonly Operation[],
  run: (operation: Operation) => JsonResponse | Promise<JsonResponse>,
  maxBytes: number,
): Promise<JsonResponse> {
  // As bytes, they take none of the heap while the next operation runs.
  const bodies: Uint8Array[] = [];
  let bytes = 0;
  for (const operation of operations) {
    // An operation that loads nothing would never let other clients' requests in.
    if (bodies.length > 0) await setImmediate();
    const response =
      bytes > maxBytes ? refused(new LimitError('maxBatchBytes', maxBytes)) : await run(operation);
    const body = bytesOf(response) ?? Buffer.from(response.body);
    bytes += body.length;
    bodies.push(body);
  }
  const items = bodies.flatMap((body) => [COMMA, body]).slice(1);
  return encoded(Buffer.concat([OPEN, ...items, CLOSE]));
}
