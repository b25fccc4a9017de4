import type { ReactNode } from 'react';
import type { FailureReport } from '../src/engine/inspect/reports.ts';

/** Where an error came from, as a sentence. Empty if it is the library's own. */
export function originOf({ statement, thrower, failedWith, place }: FailureReport): string {
  if (statement !== null) return `Statement ${statement + 1} failed.`;
  if (failedWith !== null) return `${thrower ?? 'Its code'} called fail(${failedWith}).`;
  const at = place === null ? '' : ` at ${place}`;
  if (thrower !== null) return `${thrower} threw${at}.`;
  return at && `An error was thrown${at}.`;
}

export function Failure(failure: FailureReport): ReactNode {
  return (
    <>
      {originOf(failure)}
      {failure.reason !== null && <div className="bl-reason">{failure.reason}</div>}
    </>
  );
}
