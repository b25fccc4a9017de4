import type { DatabaseSession } from '../database/driver.ts';
import { TOKEN_SESSION, type TokenSession, tokenSessionIn } from '../engine/admit/token.ts';
import { stringifyJson } from '../types/json/stringify.ts';
import { type Claims, unauthenticated } from './verify.ts';

/** What PostgreSQL takes in the name of a setting. A claim such as `https://a.example/id` is not one. */
const SETTING_NAME = /^[A-Za-z_][\w$]*(\.[A-Za-z_][\w$]*)*$/;

/** PostgreSQL reads "none" as a return to the connection's own user. */
export function isRoleName(value: unknown): value is string {
  return typeof value === 'string' && value !== '' && value !== 'none' && !value.includes('\0');
}

/** The context of a request whose token has these claims, or that has none. */
export function contextOf(
  claims: Claims | null,
  anonymous: string | undefined,
): { readonly claims: Claims | null } {
  const expiry = new Date(Number(claims?.exp) * 1000);
  const own: TokenSession = {
    claims,
    session: sessionOf(claims, anonymous),
    expiry: Number.isNaN(expiry.getTime()) ? undefined : expiry,
  };
  const context = { claims, [TOKEN_SESSION]: own };
  return context;
}

/** It throws rather than let a request run with the connection's own rights. */
export function requiredToken(context: unknown): TokenSession {
  const own = tokenSessionIn(context);
  if (own) return own;
  throw new TypeError(
    "The request's context is not from jwtAuth. Give the route its context function, or spread what that gives into your own.",
  );
}

/** The session of a token's claims, or of a request with no token. It always has a role. */
export function sessionOf(claims: Claims | null, anonymous: string | undefined): DatabaseSession {
  const role = claims?.role ?? anonymous;
  if (role === undefined) {
    throw unauthenticated(
      claims
        ? 'The token has no "role" claim.'
        : 'A token is needed. Send the header Authorization: Bearer <token>.',
    );
  }
  if (!isRoleName(role)) throw unauthenticated(`The token's "role" claim is not a role's name.`);
  const all = { ...claims, role };
  const settings: Record<string, string> = { 'request.jwt.claims': stringifyJson(all) };
  for (const [name, value] of Object.entries<unknown>(all)) {
    // The names of settings have no case, and `Sub` must not stand in for `sub`.
    const isShadowed = name !== name.toLowerCase() && Object.hasOwn(all, name.toLowerCase());
    if (value === null || isShadowed || !SETTING_NAME.test(name)) continue;
    const text = typeof value === 'string' ? value : stringifyJson(value);
    if (!text.includes('\0')) settings[`jwt.claims.${name}`] = text;
  }
  return { role, settings };
}
