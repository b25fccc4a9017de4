import type { Context } from 'hono';

/** The other sites whose pages may open a socket: a list, or a test. */
export type Origins =
  readonly string[] | ((origin: string, c: Context) => boolean | Promise<boolean>);

/**
 * CORS does not apply to a WebSocket, and a browser sends the user's cookies with one from any site.
 * A request with no Origin is not a browser's.
 */
export function originCheck(origins: Origins = []): (c: Context) => Promise<boolean> {
  if (typeof origins !== 'function' && !(Array.isArray(origins) && origins.every(isOrigin))) {
    throw new TypeError(
      "graphqlWs's origins must be a function, or a list of origins with no path, as ['https://app.example.com'].",
    );
  }
  return async (c) => {
    const origin = c.req.header('origin');
    if (origin === undefined || isOfHost(origin, c.req.header('host') ?? new URL(c.req.url).host)) {
      return true;
    }
    return typeof origins === 'function'
      ? (await origins(origin, c)) === true
      : origins.includes(origin);
  };
}

function isOrigin(given: unknown): boolean {
  return typeof given === 'string' && /^[a-z][a-z\d+.-]*:\/\/[^/*\sA-Z]+$/.test(given);
}

/** The scheme is not compared, since a proxy may have ended the TLS. */
function isOfHost(origin: string, host: string): boolean {
  try {
    const url = new URL(origin);
    return url.host === new URL(`${url.protocol}//${host}`).host;
  } catch {
    return false;
  }
}
