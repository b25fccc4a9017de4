import type { KnownClient, NodeRedisCluster } from './client.ts';

type Keyed = readonly [name: string, key: string, ...rest: string[]];

interface IoCluster {
  readonly status: string;
  refreshSlotsCache(): void;
}

/** How long a command may go unanswered before its client looks again, and how often it then does. */
const SILENCE_MS = 1000;

/** By client, since stores and feeds may share one. */
const askedAt = new WeakMap<object, number>();

/**
 * A cluster's client learns of a new master from a redirection or a closed connection, and a master that
 * hangs, or whose host is lost, gives neither. So while replies are overdue, this has it read the slots
 * again. That closes no connection to a server which still has slots.
 */
export function rediscoverIfSilent(
  known: KnownClient,
  commands: readonly Keyed[],
  replies: readonly Promise<unknown>[],
): Promise<unknown[]> {
  const timer = setTimeout(() => {
    const now = performance.now();
    if (now - (askedAt.get(known.client) ?? -Infinity) < SILENCE_MS) return;
    askedAt.set(known.client, now);
    // The command's own failure is the one to report.
    rediscover(known, commands, replies).catch(() => {});
  }, SILENCE_MS).unref();
  return Promise.all(replies).finally(() => clearTimeout(timer));
}

async function rediscover(
  { kind, client }: KnownClient,
  commands: readonly Keyed[],
  replies: readonly Promise<unknown>[],
): Promise<void> {
  if (kind !== 'redis cluster') {
    const cluster = client as unknown as IoCluster;
    // In any other state it is about to read them, or has been closed.
    if (cluster.status === 'ready') cluster.refreshSlotsCache();
    return;
  }
  const answered = new Set<number>();
  await Promise.race([
    Promise.all(replies.map((reply, at) => reply.then(() => answered.add(at)))),
    new Promise((resolve) => setImmediate(resolve)),
  ]);
  const key = commands.find((_, at) => !answered.has(at))?.[1];
  if (key !== undefined) await drawRedirection(client, key);
}

/**
 * `redis` has no method for it, but reads the slots whenever it is redirected. Told of no key, it sends a
 * command to each server in turn, so of two at least one passes by the silent server.
 */
function drawRedirection(cluster: NodeRedisCluster, key: string): Promise<unknown> {
  const ask = (): Promise<unknown> => cluster.sendCommand(undefined, false, ['get', key]);
  return Promise.all([ask(), ask()]);
}
