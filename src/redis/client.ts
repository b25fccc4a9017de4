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

/** Both clients would queue commands without bound while disconnected, so none is given to them. */
export function senderOf(
  client: RedisClient,
  caller: string,
): (command: string, args: string[]) => Promise<unknown> {
  const disconnected = (): Promise<never> => Promise.reject(new Error('Redis is not connected.'));
  const given: Partial<IoRedis & NodeRedis & { isCluster: boolean; masters: unknown }> =
    client ?? {};
  if (given.isCluster || 'masters' in Object(given)) {
    throw new TypeError(`${caller} needs a client of one server, not of a cluster.`);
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
    `${caller} takes a client: await createClient().connect() from redis, or new Redis() from ioredis.`,
  );
}

const ANSWER_MS = 5000;

/** Neither client gives up on a server that is connected and silent. */
export function inTime<Reply>(reply: Promise<Reply>): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error(`Redis did not answer within ${ANSWER_MS} ms.`));
    const timer = setTimeout(fail, ANSWER_MS).unref();
    reply.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
