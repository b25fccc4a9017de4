import type { RedisClient } from './client.ts';

/** A connection that only listens. It is used until its first fault. */
export interface Subscriber {
  /** Connects, and resolves once the server has confirmed the subscription. */
  subscribe(channel: string, hear: (message: string) => void): Promise<void>;
  ping(): Promise<unknown>;
  close(): void;
}

export type OpenSubscriber = (onFault: (error: unknown) => void) => Subscriber;

interface Duplicate {
  on(event: string, listener: (...values: never[]) => void): this;
  connect(): Promise<unknown>;
  subscribe(channel: string, listener?: (message: string) => void): Promise<unknown>;
  ping(): Promise<unknown>;
  disconnect(): unknown;
  /** What `redis` has in place of `disconnect`, from its version 5. */
  destroy?(): void;
}

interface Duplicable {
  duplicate(overrides?: object): Duplicate;
}

/** Gives the way to open connections with a client's own settings. */
export function subscriberOf(client: RedisClient): OpenSubscriber {
  const given = client as RedisClient & Duplicable;
  if (typeof given.duplicate !== 'function') {
    throw new TypeError('redisFeed needs a client with duplicate(), as redis and ioredis make.');
  }
  return (onFault) => ('call' in given ? ofIoRedis : ofNodeRedis)(given, onFault);
}

function ofIoRedis(client: Duplicable, onFault: (error: unknown) => void): Subscriber {
  const own = client
    .duplicate({ lazyConnect: true, retryStrategy: null })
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

function ofNodeRedis(client: Duplicable, onFault: (error: unknown) => void): Subscriber {
  const own = client.duplicate().on('error', onFault);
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
