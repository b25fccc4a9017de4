// What is used of the packages `redis` and `ioredis`, which are never imported: a client is given.

export interface IoRedis {
  readonly status: string;
  call(command: string, ...args: string[]): Promise<unknown>;
}

export interface NodeRedis {
  readonly isReady: boolean;
  sendCommand(args: string[]): Promise<unknown>;
}

export interface NodeRedisPool {
  readonly totalClients: number;
  execute(task: (client: NodeRedis) => unknown): Promise<unknown>;
}

export interface NodeRedisSentinel {
  readonly isReady: boolean;
  sendCommand(isReadonly: boolean, args: string[]): Promise<unknown>;
}

export interface NodeRedisCluster {
  readonly masters: readonly unknown[];
  sendCommand(key: string | undefined, isReadonly: boolean, args: string[]): Promise<unknown>;
}

/**
 * From the package `redis`, what `createClient`, `createClientPool`, `createSentinel` or `createCluster`
 * gives. From `ioredis`, a `Redis`, with or without sentinels, or a `Cluster`.
 */
export type RedisClient =
  IoRedis | NodeRedis | NodeRedisPool | NodeRedisSentinel | NodeRedisCluster;

interface IoRedisOptions {
  readonly sentinels?: unknown;
  readonly role?: string;
  readonly scaleReads?: unknown;
}

/** A client, told apart from the others. Their `sendCommand` methods differ only in their parameters. */
export type KnownClient =
  | {
      readonly kind: 'ioredis' | 'ioredis sentinel' | 'ioredis cluster';
      readonly client: IoRedis & { readonly options?: IoRedisOptions };
    }
  | { readonly kind: 'redis'; readonly client: NodeRedis }
  | { readonly kind: 'redis pool'; readonly client: NodeRedisPool }
  | { readonly kind: 'redis sentinel'; readonly client: NodeRedisSentinel }
  | { readonly kind: 'redis cluster'; readonly client: NodeRedisCluster };

export function recognise(client: RedisClient, caller: string): KnownClient {
  return { kind: kindOf(Object(client), caller), client } as KnownClient;
}

function kindOf(given: Record<string, unknown>, caller: string): KnownClient['kind'] {
  const options = Object(given.options);
  if (typeof given.call === 'function' && typeof given !== 'function') {
    if (given.isCluster) return 'ioredis cluster';
    return options.sentinels ? 'ioredis sentinel' : 'ioredis';
  }
  if (typeof given.sendCommand === 'function') {
    // A client's scripts are methods too, and may have any of the names below.
    if ('isPubSubActive' in given) return 'redis';
    if ('masters' in given) return 'redis cluster';
    if ('totalClients' in given) return 'redis pool';
    // The second is a lease that a sentinel client gives.
    if ('acquire' in given || 'release' in given) return 'redis sentinel';
    return 'redis';
  }
  throw new TypeError(
    `${caller} takes a client: await createClient().connect() from redis, or new Redis() from ioredis. A pool, a sentinel client or a cluster of theirs will do too.`,
  );
}

/** Throws for a client of `redis` whose commands take callbacks. */
export function checkPromises({ kind, client }: KnownClient, caller: string): void {
  if (kind !== 'redis' || ('isReady' in Object(client) && !Object(client).options?.legacyMode))
    return;
  throw new TypeError(
    `${caller} needs a client of redis 4.6 or later that gives promises: not one with legacyMode, nor what legacy() gives.`,
  );
}

/** Whether it is set to connect to a replica, which takes no writes and passes on no messages. */
export function isOfReplica({ kind, client }: KnownClient): boolean {
  return kind === 'ioredis sentinel' && client.options?.role === 'slave';
}

export interface Emitter {
  on(event: string, listener: (...values: never[]) => void): this;
}

/** For a sentinel client of `redis`. */
export function onMasterChange(sentinel: Emitter, listener: () => void): void {
  sentinel.on('topology-change', ({ type }: { type: string }) => {
    if (type === 'MASTER_CHANGE') listener();
  });
}
