import type { CacheStore } from '../engine/cache/store.ts';
import { isPlainObject } from '../expr/handle.ts';

interface IoRedis {
  readonly status: string;
  call(command: string, ...args: string[]): Promise<unknown>;
}

interface NodeRedis {
  readonly isReady: boolean;
  sendCommand(args: string[]): Promise<unknown>;
}

/** A client of one Redis server, from the package `redis` or `ioredis`. */
export type RedisClient = IoRedis | NodeRedis;

/** Redis does nothing else while it runs one command. */
const MAX_KEYS = 1000;

/**
 * A cache's store in Redis, which instances share. The client stays yours to connect and close.
 * Services over different data need different prefixes. The default is `bilevel:`.
 *
 * @example createService(high, { database, cache: { store: redisStore(client) } });
 */
export function redisStore(
  client: RedisClient,
  options: { readonly prefix?: string | undefined } = {},
): CacheStore {
  const send = senderOf(client);
  const isKnown = isPlainObject(options) && Object.keys(options).every((name) => name === 'prefix');
  const prefix = isKnown ? (options.prefix ?? 'bilevel:') : undefined;
  if (typeof prefix !== 'string') {
    throw new TypeError(
      "redisStore has one option, a string: redisStore(client, { prefix: 'shop:' }).",
    );
  }
  return {
    async get(keys) {
      const replies: Promise<unknown>[] = [];
      for (let at = 0; at < keys.length; at += MAX_KEYS) {
        const prefixed = keys.slice(at, at + MAX_KEYS).map((key) => prefix + key);
        replies.push(send('mget', prefixed));
      }
      return (await Promise.all(replies)).flat() as (string | null)[];
    },
    async set(entries) {
      try {
        await Promise.all(
          entries.map(({ key, value, ttl }) => send('set', [prefix + key, value, 'EX', `${ttl}`])),
        );
      } catch (error) {
        // A full Redis that evicts nothing still deletes, and a version that is gone is invalidated.
        if (!(error instanceof Error && error.message.startsWith('OOM '))) throw error;
        await send(
          'del',
          entries.map(({ key }) => prefix + key),
        );
      }
    },
  };
}

/** Both clients would queue commands without bound while disconnected, so none is given to them. */
function senderOf(client: RedisClient): (command: string, args: string[]) => Promise<unknown> {
  const disconnected = (): Promise<never> => Promise.reject(new Error('Redis is not connected.'));
  const given: Partial<IoRedis & NodeRedis & { isCluster: boolean; masters: unknown }> =
    client ?? {};
  if (given.isCluster || 'masters' in Object(given)) {
    throw new TypeError('redisStore needs a client of one server, not of a cluster.');
  }
  if (typeof given.call === 'function') {
    const own = client as IoRedis;
    return (command, args) =>
      ['reconnecting', 'close', 'end'].includes(own.status)
        ? disconnected()
        : own.call(command, ...args);
  }
  if (typeof given.sendCommand === 'function') {
    const own = client as NodeRedis;
    return (command, args) => (own.isReady ? own.sendCommand([command, ...args]) : disconnected());
  }
  throw new TypeError(
    'redisStore takes a client: await createClient().connect() from redis, or new Redis() from ioredis.',
  );
}
