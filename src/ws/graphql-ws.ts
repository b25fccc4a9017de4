import { GRAPHQL_TRANSPORT_WS_PROTOCOL, handleProtocols } from 'graphql-ws';
import type { Context, MiddlewareHandler } from 'hono';
import type { WSContext, WSEvents } from 'hono/ws';
import { isWorkers } from '../engine/workers.ts';
import type { Endpoint, WebSocketTransport } from '../http/stream/endpoint.ts';
import { ClientError } from '../types/client-error.ts';
import { checkOptionNames } from '../types/options.ts';
import { type Origins, originCheck } from './origins.ts';
import { Peer } from './peer.ts';

/** The `upgradeWebSocket` of any of Hono's adapters. */
type Upgrade = (createEvents: (c: Context) => WSEvents, options?: never) => MiddlewareHandler;

interface GraphQLWsOptions {
  /** Other origins than the route's own host whose pages may open a socket. There are none by default. */
  readonly origins?: Origins | undefined;
}

/**
 * Lets a route take WebSockets that speak the protocol of `graphql-ws`, at its own path.
 *
 * @example graphqlRoute(service, { webSocket: graphqlWs(upgradeWebSocket) })
 */
export function graphqlWs(
  upgradeWebSocket: Upgrade,
  options: GraphQLWsOptions = {},
): WebSocketTransport {
  if (typeof upgradeWebSocket !== 'function') {
    throw new TypeError("graphqlWs needs upgradeWebSocket, as from '@hono/node-server'.");
  }
  checkOptionNames('graphqlWs', options, ['origins']);
  const isAllowed = originCheck(options.origins);
  return {
    async upgrade(c, endpoint) {
      if (!(await isAllowed(c))) {
        const message = "This origin may not open a socket. Add it to graphqlWs's origins.";
        throw new ClientError(message, { code: 'FORBIDDEN' });
      }
      const protocol = handleProtocols(c.req.header('sec-websocket-protocol') ?? '') || undefined;
      // Deno has to be told the subprotocol. The other adapters ignore the option.
      const upgrade = upgradeWebSocket(() => eventsOf(c, endpoint, protocol), {
        protocol,
      } as never);
      const restore = preserveRequest(c);
      const response = await upgrade(c, async () => {});
      if (!response) {
        throw new Error(
          `upgradeWebSocket did not take a ${GRAPHQL_TRANSPORT_WS_PROTOCOL} request.`,
        );
      }
      restore();
      // On Workers the handshake has only the headers of this response.
      if (isWorkers && protocol) response.headers.set('sec-websocket-protocol', protocol);
      return response;
    },
  };
}

/**
 * `context` reads the request once the socket is open, by when Deno has closed it. Called after the
 * upgrade, the result puts a copy in its place.
 */
function preserveRequest({ req, env }: Context): () => void {
  // Only Deno's server gives this, by a getter that fails with the request.
  const value = env?.remoteAddr;
  if (!value) return () => {};
  Object.defineProperty(env, 'remoteAddr', { value });
  const copy = new Request(req.url, { headers: [...req.raw.headers] });
  return () => {
    req.raw = copy;
  };
}

function eventsOf(c: Context, endpoint: Endpoint, protocol = ''): WSEvents {
  let peer: Peer | undefined;
  // Not every runtime has an event for the opening.
  const peerOf = (socket: WSContext): Peer => {
    peer ??= new Peer(c, endpoint, socket, protocol);
    return peer;
  };
  return {
    onOpen: (_, socket) => void peerOf(socket),
    onMessage: ({ data }, socket) => peerOf(socket).receive(data),
    onClose: () => peer?.closed(),
  };
}
