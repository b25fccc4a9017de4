import type { Autocommit, Dialect } from '../../database/dialect.ts';
import type { Connection } from '../../database/driver.ts';
import { SHORT_ANSWER } from '../../database/meter.ts';
import type { ReturningConnection } from '../../database/writer.ts';
import type { Load } from '../../low/query.ts';
import type { Limits } from '../limits/limits.ts';
import type { Plan } from '../plan/output-plan.ts';
import type { SingleWrite } from './single.ts';

/** A mutation that can be one statement, which also gives all that its payload reads. */
export interface AutocommitWrite {
  readonly write: SingleWrite;
  readonly autocommit: Autocommit;
  readonly returning: (database: Connection, mustReturn: boolean) => ReturningConnection;
  /** The payload's load, which the statement's tuples answer. */
  readonly load: Load | undefined;
  /** The most bytes that the payload may show again and again, and be sure to stay within the limits. */
  readonly maxBytes: number;
}

/** JSON's longest escape, for one byte. */
const MAX_ESCAPE = 6;

/** With less room than this, too many writes would be undone and made again. */
const MIN_BYTES = 1024;

/** A longer answer may be stopped for want of memory, with no telling whether it was committed. */
const MAX_BYTES = SHORT_ANSWER * 0.75;

export function autocommitOf(
  { autocommit }: Dialect,
  write: SingleWrite | undefined,
  { loads, size }: Plan,
  { maxResponseBytes, maxValues, maxObjects }: Limits,
): AutocommitWrite | undefined {
  const [load, ...others] = loads.statements.keys();
  if (!autocommit || !write || others.length > 0 || loads.sources.size > 0) return undefined;
  const room = Math.min(maxResponseBytes / MAX_ESCAPE, maxValues, maxObjects);
  const maxBytes = Math.min(Math.floor(room / Math.max(size, 1)), MAX_BYTES);
  if (maxBytes < MIN_BYTES) return undefined;
  // Every load of a generated payload is under the lookup of the written row, so an only one is that.
  const returning = autocommit.returning(write.table, load, maxBytes);
  return returning && { write, autocommit, returning, load, maxBytes };
}
