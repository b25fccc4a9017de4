const REMIND_MS = 60_000;

export type FaultLog = (message: string, error: unknown) => void;

/**
 * Logs each message at most once a minute. A success does not start the minute anew: while one server of
 * several is down, successes and failures alternate.
 */
export function faultLog(logger: { readonly error: FaultLog }): FaultLog {
  const loggedAt = new Map<string, number>();
  return (message, error) => {
    const now = performance.now();
    if (now - (loggedAt.get(message) ?? -Infinity) < REMIND_MS) return;
    loggedAt.set(message, now);
    logger.error(message, error);
  };
}
