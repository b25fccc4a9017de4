import { type CacheStore, type ServerState, serverStateOf } from '../engine/cache/store.ts';
import { isPlainObject } from '../expr/handle.ts';
import {
  checkPromises,
  isOfReplica,
  type KnownClient,
  type RedisClient,
  recognise,
} from './client.ts';
import { type Command, type Send, senderOf } from './send.ts';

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
  const known = recognise(client, 'redisStore');
  const isKnown = isPlainObject(options) && Object.keys(options).every((name) => name === 'prefix');
  const prefix = isKnown ? (options.prefix ?? 'bilevel:') : undefined;
  if (typeof prefix !== 'string') {
    throw new TypeError(
      "redisStore has one option, a string: redisStore(client, { prefix: 'shop:' }).",
    );
  }
  const sendRaw = senderOf(known);
  // A service runs without its cache, so these fail each call, which is logged, and not its start.
  const send: Send = async (commands) => {
    checkPromises(known, 'redisStore');
    if (isOfReplica(known)) {
      throw new TypeError("redisStore needs a client of the master. Leave out role: 'slave'.");
    }
    return sendRaw(commands).catch(explain);
  };
  const read = readerOf(known, send);
  const state: ServerState = { noRoom: undefined };
  const store: CacheStore = {
    async get(keys) {
      const values = await read(keys.map((key) => prefix + key));
      // A client's type mapping may ask for bytes.
      return values.map((own) => (Buffer.isBuffer(own) ? own.toString() : (own as string | null)));
    },
    async set(entries) {
      try {
        await send(
          entries.map(({ key, value, ttl }) => ['set', prefix + key, value, 'EX', `${ttl}`]),
        );
        state.noRoom = undefined;
      } catch (error) {
        // A full Redis that evicts nothing still deletes, and a version that is gone is invalidated.
        if (!isReply(error, /^OOM /)) throw error;
        await send(entries.map(({ key }) => ['del', prefix + key]));
        state.noRoom = error;
      }
    },
  };
  serverStateOf.set(store, state);
  return store;
}

/**
 * In cluster mode a command takes the keys of one slot only, even if one server has all slots. Ours
 * spread over them all, so there each is read by itself. A client of one server finds out by trying.
 */
function readerOf(
  { kind, client }: KnownClient,
  send: Send,
): (keys: string[]) => Promise<unknown[]> {
  let isCluster = kind === 'ioredis cluster' || kind === 'redis cluster';
  // `scaleReads` sends GET to replicas, which lag. GETEX counts as a write, and alone changes nothing.
  const scalesReads = kind === 'ioredis cluster' && client.options?.scaleReads !== 'master';
  const get = scalesReads ? 'getex' : 'get';
  return async (keys) => {
    if (!isCluster) {
      const commands: Command[] = [];
      for (let at = 0; at < keys.length; at += MAX_KEYS) {
        commands.push(['mget', ...keys.slice(at, at + MAX_KEYS)] as Command);
      }
      try {
        return (await send(commands)).flat();
      } catch (error) {
        if (!isReply(error, /^(ERR )?CROSSSLOT /)) throw error;
        isCluster = true;
      }
    }
    return send(keys.map((key) => [get, key]));
  };
}

function isReply(error: unknown, start: RegExp): boolean {
  return error instanceof Error && start.test(error.message);
}

function explain(error: unknown): never {
  if (!isReply(error, /^(MOVED|ASK) /)) throw error;
  throw new Error(
    'Redis keeps this key on another server of its cluster. Give redisStore a client of the cluster: createCluster() from redis, or new Cluster() from ioredis.',
    { cause: error },
  );
}
