import type { CacheStore } from '../engine/cache/store.ts';
import { isPlainObject } from '../expr/handle.ts';
import { type RedisClient, senderOf } from './client.ts';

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
  const send = senderOf(client, 'redisStore');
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
