import { handleOf } from './handle.ts';
import type { DateTime } from './handles/time-types.ts';

/**
 * The instant at which the request began. It is the same in every field, statement and mutation.
 *
 * @example
 * Issue.fields((self) => ({ isOverdue: self.due_at.lt(now) }));
 */
export const now: DateTime = handleOf({ kind: 'now' }) as DateTime;
