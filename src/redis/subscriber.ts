import { type Emitter, type KnownClient, type NodeRedisPool, onMasterChange } from './client.ts';

/** A connection that only listens. It is used until its first fault. */
export interface Subscriber {
  /** Connects, and resolves once the server has confirmed the subscription. */
  subscribe(channel: string, hear: (message: string) => void): Promise<void>;
  ping(): Promise<unknown>;
  close(): void;
}

type OnFault = (error: unknown) => void;
export type OpenSubscriber = (onFault: OnFault) => Subscriber;

interface Duplicate extends Emitter {
  connect(): Promise<unknown>;
  subscribe(channel: string, listener?: (message: string) => void): Promise<unknown>;
  ping(): Promise<unknown>;
  disconnect(): unknown;
  /** What `redis` has in place of `disconnect`, from its version 5. */
  destroy?(): unknown;
}

interface Duplicable {
  duplicate(overrides?: object): Duplicate;
}

interface IoCluster {
  ping(): Promise<unknown>;
  nodes(role: 'master'): Duplicable[];
}

interface NodeCluster {
  readonly masters: readonly unknown[];
  nodeClient(node: unknown): Duplicable | Promise<Duplicable>;
}

/**
 * Gives the way to open connections with a client's own settings. A cluster passes each message to all
 * its servers, so any one will do. A cluster's client would move to another, and not say so.
 */
export function subscriberOf({ kind, client }: KnownClient): OpenSubscriber {
  if (kind === 'redis pool') return (onFault) => once(memberOf(client), ofNodeRedis, onFault);
  const given = client as unknown as Duplicable & IoCluster & NodeCluster;
  if (typeof given.duplicate !== 'function') {
    throw new TypeError(
      'redisFeed needs a client with duplicate(), as redis and ioredis make. What createSentinel gives has it from redis 6.',
    );
  }
  switch (kind) {
    case 'ioredis':
    case 'ioredis sentinel':
      return (onFault) => ofIoRedis(given, onFault);
    case 'ioredis cluster':
      return (onFault) => once(ioMasterOf(given), ofIoRedis, onFault);
    case 'redis':
      return (onFault) => ofNodeRedis(given, onFault);
    case 'redis cluster':
      return (onFault) => once(nodeMasterOf(given), ofNodeRedis, onFault);
    case 'redis sentinel':
      return (onFault) => ofNodeSentinel(given, onFault);
  }
}

async function memberOf(pool: NodeRedisPool): Promise<Duplicable> {
  return (await pool.execute((member) => member)) as Duplicable;
}

async function ioMasterOf(cluster: IoCluster): Promise<Duplicable> {
  // It knows its servers only once it has connected.
  if (cluster.nodes('master').length === 0) await cluster.ping();
  return anyOf(cluster.nodes('master'));
}

async function nodeMasterOf(cluster: NodeCluster): Promise<Duplicable> {
  return cluster.nodeClient(anyOf(cluster.masters));
}

/** By chance, so that a later attempt gets past a server that is down. */
function anyOf<Server>(servers: readonly Server[]): Server {
  const server = servers[Math.floor(Math.random() * servers.length)];
  if (server === undefined) throw new Error('Redis is not connected.');
  return server;
}

/** A subscriber that opens once the client to duplicate is found. */
function once(
  found: Promise<Duplicable>,
  open: (client: Duplicable, onFault: OnFault) => Subscriber,
  onFault: OnFault,
): Subscriber {
  let own: Subscriber | undefined;
  let isClosed = false;
  return {
    async subscribe(channel, hear) {
      const client = await found;
      if (isClosed) return;
      own = open(client, onFault);
      await own.subscribe(channel, hear);
    },
    ping: async () => own?.ping(),
    close() {
      isClosed = true;
      own?.close();
    },
  };
}

function ofIoRedis(client: Duplicable, onFault: OnFault): Subscriber {
  const own = client
    // Without the detector, it would stay with a master that the sentinels have replaced.
    .duplicate({ lazyConnect: true, retryStrategy: null, failoverDetector: true })
    .on('error', onFault)
    .on('end', () => onFault(new Error('The connection to Redis was closed.')));
  return {
    async subscribe(channel, hear) {
      await own.on('message', (_: string, message: string) => hear(message)).connect();
      await own.subscribe(channel);
    },
    ping: () => own.ping(),
    close: () => void own.disconnect(),
  };
}

/** A duplicate would share the client's cache, and empty it on closing. */
const NO_CACHE = { clientSideCache: undefined };

function ofNodeRedis(client: Duplicable, onFault: OnFault): Subscriber {
  const own = client.duplicate(NO_CACHE).on('error', onFault);
  // A client can close only a socket that it has been given, so one on its way is waited for.
  const settled = new Promise((resolve) => own.on('connect', resolve).on('error', resolve));
  return {
    async subscribe(channel, hear) {
      await own.connect();
      await own.subscribe(channel, (message) => hear(message));
    },
    ping: () => own.ping(),
    close() {
      // It throws if it has already closed itself.
      settled.then(() => (own.destroy ? own.destroy() : own.disconnect())).catch(() => {});
    },
  };
}

function ofNodeSentinel(client: Duplicable, onFault: OnFault): Subscriber {
  // While it connects, it emits an error for each sentinel that is down, and goes on to the next.
  const own = client.duplicate({ ...NO_CACHE, maxCommandRediscovers: 0 }).on('error', () => {});
  let connected: Promise<unknown> = Promise.resolve();
  let isClosed = false;
  return {
    async subscribe(channel, hear) {
      connected = own.connect();
      await connected;
      if (isClosed) return;
      // It would subscribe again by itself, with no word of what it has missed.
      own.on('error', onFault);
      onMasterChange(own, () => onFault(new Error('Redis has a new master.')));
      await own.subscribe(channel, (message) => hear(message));
    },
    ping: () => own.ping(),
    close() {
      isClosed = true;
      const destroy = (): unknown => own.destroy?.();
      connected.then(destroy, destroy).catch(() => {});
    },
  };
}
