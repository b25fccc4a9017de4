import { errors, jwtVerify } from 'jose';
import type { Environment } from '../env/env-file.ts';
import { ClientError } from '../types/client-error.ts';
import { parseJson } from '../types/json/parse.ts';
import { keysOf } from './keys.ts';

export type Claims = Readonly<Record<string, unknown>>;

/** A new token's `nbf` is often the issuer's present, by a clock that may be ahead of ours. */
const CLOCK_SKEW_SECONDS = 30;

const EXPIRED = 'The token has expired.';

/** The errors that are the token's fault. Any other is of the keys, or of fetching them. */
const OF_TOKEN = [
  errors.JWSInvalid,
  errors.JWTInvalid,
  errors.JWSSignatureVerificationFailed,
  errors.JOSEAlgNotAllowed,
  errors.JOSENotSupported,
  errors.JWKSNoMatchingKey,
  errors.JWKSMultipleMatchingKeys,
];

export function unauthenticated(message: string): ClientError {
  return new ClientError(message, { code: 'UNAUTHENTICATED' });
}

/** Gives a function from a token to its claims, which rejects unless the environment's keys vouch for it. */
export function verifierOf(env: Readonly<Environment>): (token: string) => Promise<Claims> {
  const { keyFor, algorithms } = keysOf(env);
  const options = {
    algorithms,
    audience: env.JWT_AUDIENCE || undefined,
    issuer: env.JWT_ISSUER || undefined,
    clockTolerance: CLOCK_SKEW_SECONDS,
  };
  return async (token) => {
    const { payload } = await jwtVerify(token, keyFor, options).catch((error) =>
      Promise.reject(explained(error)),
    );
    if (payload.exp !== undefined && payload.exp * 1000 <= Date.now())
      throw unauthenticated(EXPIRED);
    // The library's copy has rounded any 64-bit ID, to what may be another user's.
    return parseJson(
      new TextDecoder().decode(Buffer.from(token.split('.')[1] ?? '', 'base64url')),
    ) as Claims;
  };
}

function explained(error: Error): Error {
  if (error instanceof errors.JWTExpired) return unauthenticated(EXPIRED);
  if (error instanceof errors.JWTClaimValidationFailed) {
    return unauthenticated(`The token's "${error.claim}" claim is not accepted.`);
  }
  if (OF_TOKEN.some((kind) => error instanceof kind)) {
    return unauthenticated('The token is malformed, or is not signed with a key of this server.');
  }
  const message = 'The keys for tokens cannot be read. Check JWT_JWKS_URL or JWT_PUBLIC_KEY.';
  return new Error(message, { cause: error });
}
