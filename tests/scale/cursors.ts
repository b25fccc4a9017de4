// Keyset cursors in their stored format, so that a case can start at any row without paging to it.
import { createHash } from 'node:crypto';
import type { Value } from './samples.ts';

export interface CursorParts {
  /** Such as `Query.events`. */
  readonly field: string;
  /** The client's order, such as `PRIORITY desc first`, or the empty text. */
  readonly order: string;
  readonly directions: readonly string[];
  readonly values: readonly (Value | undefined)[];
}

export function cursorOf({ field, order, directions, values }: CursorParts): string {
  const hash = createHash('sha256').update([field, order, directions.join(',')].join('\n'));
  const texts = values.map((value) => (value === null ? null : String(value)));
  const parts = [1, hash.digest('base64url').slice(0, 8), ...texts];
  return Buffer.from(JSON.stringify(parts)).toString('base64url');
}
