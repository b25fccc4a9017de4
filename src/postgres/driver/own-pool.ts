import type { ConnectOptions } from '../../database/dialect.ts';
import type { OwnPool } from '../../database/driver.ts';
import type { CallbackPool, PgPool } from './client.ts';
import { PoolDriver, unknownPool } from './pool.ts';
import { addressOf } from './pool-address.ts';
import type { PoolKnowledge } from './prepared.ts';
import { poolProblem } from './unsupported.ts';

/** What else is used of a `pg` pool that the service is to end. */
interface EndablePool extends PgPool {
  readonly options?: Record<string, unknown>;
  readonly ending?: boolean;
  listenerCount?(event: string): number;
  end(): Promise<void>;
}

/** Where each tenant has a database of its own, this many are remembered. */
const MAX_ADDRESSES = 2000;

/** By address. The oldest come first. */
const knowledgeAt = new Map<string, PoolKnowledge>();

const MAX_TIMER_MS = 2 ** 30;

const adopted = new WeakSet<object>();

/** A connection that serves one request gains nothing by preparing, so by default it does not. */
export function adopt(
  client: unknown,
  { label, prepare = false, timeoutMs = Infinity }: ConnectOptions,
): OwnPool {
  if (!isEndable(client)) {
    if (client instanceof Promise) client.catch(() => {});
    const found = client instanceof Promise ? 'It cannot be async.' : 'It gave something else.';
    throw new TypeError(`${label} must give new pg.Pool(…). ${found}`);
  }
  if (adopted.has(client) || client.ending || client.totalCount > 0) {
    throw new TypeError(
      `${label} gave a pool that has been used before. Make a new one at each call, since the service ends it with its request.`,
    );
  }
  const problem = poolProblem(client as CallbackPool);
  if (problem) throw new TypeError(`${label} gave a pool that cannot be used. ${problem}`);
  adopted.add(client);
  // A pool ends only when its attempts to connect have, and `pg` waits for ever on a silent server.
  if (client.options && timeoutMs < MAX_TIMER_MS)
    client.options.connectionTimeoutMillis ||= timeoutMs + 1000;
  return new OwnPoolDriver(client, prepare, addressOf(client));
}

class OwnPoolDriver extends PoolDriver implements OwnPool {
  readonly address: string | undefined;
  readonly #pool: EndablePool;

  constructor(pool: EndablePool, prepare: boolean, address: string | undefined) {
    super(pool, prepare, address === undefined ? undefined : knowledgeOf(address));
    this.address = address;
    this.#pool = pool;
  }

  async end(): Promise<void> {
    await this.#pool.end();
  }
}

function isEndable(value: unknown): value is EndablePool {
  return ['connect', 'on', 'end', 'totalCount'].every((name) => name in Object(value));
}

function knowledgeOf(address: string): PoolKnowledge {
  const known = knowledgeAt.get(address) ?? unknownPool();
  knowledgeAt.set(address, known);
  for (const oldest of knowledgeAt.keys()) {
    if (knowledgeAt.size <= MAX_ADDRESSES) break;
    knowledgeAt.delete(oldest);
  }
  return known;
}
