import { inTime } from './send.ts';
import type { OpenSubscriber, Subscriber } from './subscriber.ts';

export interface ChannelListener {
  message(text: string): void;
  /** The subscription has begun, or begun again. */
  up(): void;
  down(error: unknown): void;
}

const [FIRST_RETRY_MS, LAST_RETRY_MS] = [100, 2000];

/** A connection that only listens would never learn that its server has vanished. */
const PING_MS = 10_000;

/**
 * Listens to a channel until what it gives is called. After any fault it starts over on a new connection:
 * a client's own reconnection may give up, and does not say when it has subscribed again.
 */
export function keepListening(
  open: OpenSubscriber,
  channel: string,
  listener: ChannelListener,
): () => void {
  let current: Subscriber | undefined;
  let timer: NodeJS.Timeout | undefined;
  let wait = FIRST_RETRY_MS;

  function stop(): void {
    const own = current;
    current = undefined;
    clearTimeout(timer);
    own?.close();
  }

  function start(): void {
    const own = open(fail);
    current = own;

    function fail(error: unknown): void {
      if (current !== own) return;
      stop();
      timer = setTimeout(start, wait);
      wait = Math.min(wait * 2, LAST_RETRY_MS);
      listener.down(error);
    }

    function pingLater(): void {
      if (current === own)
        timer = setTimeout(() => inTime(own.ping()).then(pingLater, fail), PING_MS);
    }

    const subscribed = own.subscribe(channel, (text) => {
      if (current === own) listener.message(text);
    });
    inTime(subscribed).then(() => {
      if (current !== own) return;
      wait = FIRST_RETRY_MS;
      pingLater();
      listener.up();
    }, fail);
  }

  start();
  return stop;
}
