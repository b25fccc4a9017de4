import type { WebSocketServer } from 'ws';
import { routeLimitsOf } from '../../http/route-limits.ts';
import type { WebSocketTransport } from '../../http/stream/endpoint.ts';
import type { Terminal } from '../command.ts';
import type { GraphModule } from '../graph-module.ts';
import { hasSubscriptions } from './live.ts';

const ADVICE =
  'Subscriptions are served over HTTP only. For WebSockets too, run: npm install graphql-ws ws @hono/node-server@2';

/** The command's WebSockets, whose packages may be missing. */
export class Sockets {
  /** Set by `prepare`, if the packages are there. */
  server: WebSocketServer | undefined;
  #transport: WebSocketTransport | undefined;
  #prepared: Promise<void> | undefined;
  #hasAdvised = false;
  readonly #terminal: Terminal;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  prepare(): Promise<void> {
    this.#prepared ??= this.#import().catch((error) => {
      if (error?.code !== 'ERR_MODULE_NOT_FOUND') throw error;
    });
    return this.#prepared;
  }

  /** Gives the route of a graph with subscriptions its sockets, or says once how to get them. */
  async addTo(module: GraphModule): Promise<GraphModule> {
    const { routeOptions } = module;
    if (!hasSubscriptions(module) && !routeOptions.webSocket) return module;
    await this.prepare();
    if (!this.server) {
      if (!this.#hasAdvised) this.#terminal.note(ADVICE);
      this.#hasAdvised = true;
      return module;
    }
    // The route sees a message only once `ws` has taken all of it in.
    this.server.options.maxPayload = routeLimitsOf(routeOptions.limits).maxBodyBytes;
    const { webSocket = this.#transport } = routeOptions;
    return { ...module, routeOptions: { ...routeOptions, webSocket } };
  }

  async #import(): Promise<void> {
    const { upgradeWebSocket } = await import('@hono/node-server');
    // Its version 1 has none.
    if (!upgradeWebSocket) return;
    const [{ WebSocketServer }, { graphqlWs }] = [
      await import('ws'),
      await import('../../ws/index.ts'),
    ];
    this.#transport = graphqlWs(upgradeWebSocket);
    this.server = new WebSocketServer({ noServer: true });
  }
}
