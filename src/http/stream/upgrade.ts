import type { Context } from 'hono';

/** Whether a request asks to become a WebSocket. */
export function isUpgrade({ req }: Context): boolean {
  return req.method === 'GET' && req.header('upgrade')?.toLowerCase() === 'websocket';
}
