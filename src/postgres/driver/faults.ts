import { DatabaseFault, missingGrants, refusedSettings } from '../../database/fault.ts';
import { raisedError } from '../lower/raise.ts';

/** A connection's failure, a shutdown, or the end of a session that was idle or open too long. */
const ENDS_SESSION = /^(08|57P|25P0[34])/;

/** Whether the server refused one statement, and the connection is as good as before. */
export function isStatementError(error: Error): boolean {
  const { severity, code = '' } = error as { severity?: string; code?: string };
  if (severity === 'ERROR') return true;
  // The severity is in the server's language, so the code has the last word.
  return (
    severity !== undefined && !['FATAL', 'PANIC'].includes(severity) && !ENDS_SESSION.test(code)
  );
}

/** Whether `pg` gave up on a statement, by its `query_timeout`. The server is still running it. */
export function isDriverTimeout(error: Error): boolean {
  return error.message === 'Query read timeout';
}

/** The error's code would not do, since it is the same for a missing grant and a role that cannot be set. */
export function noteDenial(error: unknown): void {
  const { routine, where } = Object(error);
  if (routine === 'aclcheck_error') missingGrants.add(error as object);
  // One that has a place is of a function's own `set`.
  if (routine === 'call_string_check_hook' && !where) refusedSettings.add(error as object);
}

/** What a statement's error is to its caller. An ordinary refusal stays as it is. */
export function faultOf(error: Error): Error {
  if (isDriverTimeout(error) || ('code' in error && error.code === '57014')) {
    return new DatabaseFault('timeout', error);
  }
  noteDenial(error);
  return isStatementError(error) ? (raisedError(error) ?? error) : new DatabaseFault('lost', error);
}

/** The replica stopped the statement in order to apply the primary's changes. */
export function isRecoveryConflict(error: unknown): boolean {
  return error instanceof Error && 'code' in error && error.code === '40001';
}
