/** When a client's credentials end: at a time, when a signal aborts, or never. */
export type Expiry = Date | AbortSignal | undefined;

export function checkedExpiry(given: unknown): Expiry {
  if (given === undefined || given instanceof AbortSignal) return given;
  if (given instanceof Date && !Number.isNaN(given.getTime())) return given;
  throw new TypeError(
    "graphqlRoute's expiresAt must give a valid Date, an AbortSignal or undefined.",
  );
}

export function hasExpired(expiry: Expiry): boolean {
  return expiry instanceof Date ? expiry.getTime() <= Date.now() : expiry?.aborted === true;
}
