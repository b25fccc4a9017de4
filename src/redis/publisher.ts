import { type Emitter, isOfReplica, type KnownClient, onMasterChange } from './client.ts';
import { inTime, senderOf } from './send.ts';

/** A notice that names no tables wakes every live query. */
const ANYTHING = '{}';

const [RETRY_MS, RETRIES] = [500, 120];

/**
 * Gives the way to publish on a channel. Clients of sentinels go over to a new master one by one, and
 * what the last publishes on the old one is lost to the rest. So each, once it is over, wakes them all.
 */
export function publisherOf(
  known: KnownClient,
  channel: string,
): (notice: string) => Promise<void> {
  const send = senderOf(known);
  let hasPublished = false;

  async function publish(notice: string): Promise<void> {
    if (isOfReplica(known)) {
      throw new Error("redisFeed cannot publish on a replica. Leave out role: 'slave'.");
    }
    await inTime(send([['publish', channel, notice]]));
  }

  function wakeAll(retries = RETRIES): void {
    publish(ANYTHING).catch(() => {
      if (retries > 0) setTimeout(() => wakeAll(retries - 1), RETRY_MS).unref();
    });
  }

  return async (notice) => {
    await publish(notice);
    if (!hasPublished) onFailover(known, () => wakeAll());
    hasPublished = true;
  };
}

function onFailover({ kind, client }: KnownClient, listener: () => void): void {
  const emitter = client as unknown as Emitter;
  if (kind === 'ioredis sentinel') emitter.on('ready', listener);
  if (kind === 'redis sentinel') onMasterChange(emitter, listener);
}
