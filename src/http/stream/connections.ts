import type { Context } from 'hono';
import { isWorkers } from '../../engine/workers.ts';
import { Connection, type ConnectionSettings } from './connection.ts';
import { DRAINING, type Wire } from './wire.ts';

/** Heartbeats, write timeouts and expiry are all as exact as this. */
const TICK_MS = 200;

/** Every open connection of the process, with the Node server that it came to. */
const connections = new Map<Connection, object | undefined>();
const draining = new WeakSet<object>();
let timer: ReturnType<typeof setInterval> | undefined;

function serverOf(c: Context): object | undefined {
  return c.env?.incoming?.socket?.server;
}

export function isDraining(c: Context): boolean {
  const server = serverOf(c);
  return server !== undefined && draining.has(server);
}

/** Opens a connection for the request `c`, and watches it until it is dropped. */
export function connect(
  c: Context,
  wire: Wire,
  settings: ConnectionSettings,
  onEnd?: () => void,
): Connection {
  if (isWorkers) return withOwnTimer(wire, settings, onEnd);
  const connection = new Connection(wire, settings, () => {
    connections.delete(connection);
    if (connections.size === 0) {
      clearInterval(timer);
      timer = undefined;
    }
    onEnd?.();
  });
  connections.set(connection, serverOf(c));
  if (!timer) {
    timer = setInterval(tick, TICK_MS);
    timer.unref?.();
  }
  if (isDraining(c)) connection.retire(DRAINING);
  return connection;
}

/** For a runtime where a timer stops with the request that set it, and may write to no other's client. */
function withOwnTimer(wire: Wire, settings: ConnectionSettings, onEnd?: () => void): Connection {
  const own = setInterval(() => connection.tick(performance.now()), TICK_MS);
  const connection = new Connection(wire, settings, () => {
    clearInterval(own);
    onEnd?.();
  });
  return connection;
}

function tick(): void {
  const now = performance.now();
  for (const connection of connections.keys()) connection.tick(now);
}

/** Ends a server's connections so that their clients come back, and any that open before it has closed. */
export function retireConnections(server: object): void {
  draining.add(server);
  for (const [connection, own] of connections) if (own === server) connection.retire(DRAINING);
}

/** Drops what is left of a server's connections. It may then listen again. */
export function dropConnections(server: object): void {
  draining.delete(server);
  for (const [connection, own] of connections) if (own === server) connection.drop();
}
