// PostgreSQL compiles a statement whose estimated cost is high. Nested lists multiply estimates, so
// it may spend a second compiling what runs in a millisecond. The setting goes in the statement's
// own round trip and transaction, and is left out where it cannot matter, since it is not free.
import type { Statement } from '../../database/driver.ts';
import { type BatchItem, command } from './batch.ts';
import { OVERRIDE_IF_LOSSY } from './lossless.ts';
import { CUSTOM_PLANS } from './prepared.ts';

/**
 * For a statement by itself. It also asks for the backend's ID, which shows a pooler, and looks for
 * settings that lose data.
 */
export const JIT_OFF: BatchItem = {
  statement: {
    text: `select set_config('jit', 'off', true), pg_backend_pid(), ${OVERRIDE_IF_LOSSY}`,
  },
  values: [],
  mayPrepare: true,
};

/** For a transaction. It takes no snapshot, so SET TRANSACTION may still follow. */
export const JIT_OFF_IN_TRANSACTION: BatchItem = command('set local jit = off');

/** The run after the custom plans makes the plan that the server keeps, JIT flags and all. */
const PLANNED_RUNS = CUSTOM_PLANS + 1;

/** A text this long takes long to compile, and beside running it the setting costs nothing. */
const LONG_TEXT = 3000;

const SLOW_MS = 100;

/** So that compiling adds at most 0.1 ms to the mean run of a statement that is planned each time. */
const RUNS_PER_MS = 10;

const suspects = new WeakMap<Statement, { runs: number }>();

/** Whether a statement needs `JIT_OFF`, having run so often since it was prepared. */
export function mayCompile(statement: Statement, runs: number): boolean {
  if (runs < PLANNED_RUNS || statement.text.length > LONG_TEXT) return true;
  const suspect = suspects.get(statement);
  return suspect !== undefined && suspect.runs-- > 0;
}

/** Notes a run without `JIT_OFF`. If it was slow, the server may have planned again and compiled. */
export function noteRun(statement: Statement, milliseconds: number): void {
  if (milliseconds > SLOW_MS) suspects.set(statement, { runs: milliseconds * RUNS_PER_MS });
}
