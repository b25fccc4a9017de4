import type { IoRedis, KnownClient, NodeRedis } from './client.ts';
import { rediscoverIfSilent } from './rediscover.ts';

/** The first argument is a key, by which a cluster routes the command, or a channel. */
export type Command = [name: string, key: string, ...rest: string[]];

/** Sends commands together, each to a master, and gives their replies. */
export type Send = (commands: readonly Command[]) => Promise<unknown[]>;

const IOREDIS_DOWN = ['reconnecting', 'close', 'end'];

/**
 * Commands are sent raw, which passes by a client-side cache: it hears of a write only some time after.
 * Both packages would queue them without bound while disconnected, so none is given to them then.
 */
export function senderOf(known: KnownClient): Send {
  const { kind, client } = known;
  switch (kind) {
    case 'redis':
      return (commands) => sendOn(client, commands);
    case 'redis pool':
      // The pool would open a connection for each command.
      return (commands) => client.execute((own) => sendOn(own, commands)) as Promise<unknown[]>;
    case 'redis sentinel':
      return (commands) =>
        sendIf(client.isReady, commands, (own) => client.sendCommand(false, own));
    case 'redis cluster':
      return async (commands) => {
        checkConnected(client.masters.length > 0);
        const replies = commands.map((own) => client.sendCommand(own[1], false, own));
        return rediscoverIfSilent(known, commands, replies);
      };
    default:
      return async (commands) => {
        checkConnected(!IOREDIS_DOWN.includes(client.status));
        const replies = commands.map((own) => callOn(client, own));
        if (kind === 'ioredis cluster') return rediscoverIfSilent(known, commands, replies);
        return Promise.all(replies);
      };
  }
}

/** Under `enableAutoPipelining`, the `call` of ioredis 4 loses the command's name. */
function callOn(client: IoRedis, [name, ...args]: Command): Promise<unknown> {
  const method: unknown = Reflect.get(client, name);
  return typeof method === 'function' ? method.apply(client, args) : client.call(name, ...args);
}

function sendOn(client: NodeRedis, commands: readonly Command[]): Promise<unknown[]> {
  return sendIf(client.isReady, commands, (own) => client.sendCommand(own));
}

async function sendIf(
  isConnected: boolean,
  commands: readonly Command[],
  send: (command: Command) => Promise<unknown>,
): Promise<unknown[]> {
  checkConnected(isConnected);
  return Promise.all(commands.map(send));
}

function checkConnected(isConnected: boolean): void {
  if (!isConnected) throw new Error('Redis is not connected.');
}

const ANSWER_MS = 5000;

/** Neither package gives up on a server that is connected and silent. */
export function inTime<Reply>(reply: Promise<Reply>): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error(`Redis did not answer within ${ANSWER_MS} ms.`));
    const timer = setTimeout(fail, ANSWER_MS).unref();
    reply.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
