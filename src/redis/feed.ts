import type { FeedLogger, NoticeFeed } from '../database/feed.ts';
import { checkOptions } from '../types/options.ts';
import { checkPromises, type RedisClient, recognise } from './client.ts';
import { keepListening } from './listening.ts';
import { publisherOf } from './publisher.ts';
import { subscriberOf } from './subscriber.ts';

const DOWN =
  'Live queries cannot hear from other instances through Redis. They will run again once they can.';

/**
 * Tells the live queries of every instance of each one's mutations, and of its calls of `invalidate`.
 * The client stays yours to connect and close. While a live query is open, the feed listens on a
 * connection of its own. Services over different data need different channels. The default is `bilevel:live`.
 *
 * @example createService(high, { database, live: { feeds: [redisFeed(client)] } });
 */
export function redisFeed(
  client: RedisClient,
  options: { readonly channel?: string | undefined } = {},
): NoticeFeed {
  const known = recognise(client, 'redisFeed');
  checkPromises(known, 'redisFeed');
  const open = subscriberOf(known);
  checkOptions('redisFeed', options, {
    channel: (value) => (typeof value !== 'string' || value === '') && "must be a name, as 'shop'",
  });
  const { channel = 'bilevel:live' } = options;
  // It outlasts one `listen`, or a fault would be repeated whenever subscribers came back.
  const told = new WeakSet<FeedLogger>();
  return {
    kind: 'notices',
    publish: publisherOf(known, channel),
    listen: (hear, logger) =>
      keepListening(open, channel, {
        message: hear,
        up() {
          told.delete(logger);
          hear(undefined);
        },
        down(error) {
          if (!told.has(logger)) logger.error(DOWN, error);
          told.add(logger);
        },
      }),
  };
}
