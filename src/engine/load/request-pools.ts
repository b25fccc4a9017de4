import type { ConnectOptions, Dialect } from '../../database/dialect.ts';
import type { OwnPool } from '../../database/driver.ts';
import { isPlainObject } from '../../expr/handle.ts';
import type { Context } from '../admit/context.ts';
import type { KnownTraits } from '../known-traits.ts';

type Name = string | undefined;

/** A database to which each request has a pool of its own, made from its context. */
export type PerRequest<Given, Client> = {
  /**
   * Makes a new pool for one request. The service ends it when that request is over.
   *
   * @example perRequest: () => new pg.Pool({ connectionString: env.HYPERDRIVE.connectionString })
   */
  readonly perRequest: (context: Given) => Client;
};

export function isPerRequest(client: unknown): client is PerRequest<Context, unknown> {
  return isPlainObject(client) && 'perRequest' in client;
}

/** Makes the pool of one database for a request. */
export type PoolMaker = (context: Context) => OwnPool;

export function poolMaker(
  given: PerRequest<Context, unknown>,
  name: Name,
  dialect: Dialect,
  options: Omit<ConnectOptions, 'label'>,
): PoolMaker {
  const option = name === undefined ? 'database' : `databases.${name}`;
  const { adopt } = dialect;
  if (!adopt) throw new TypeError(`createService: ${option} cannot be perRequest here.`);
  if (typeof given.perRequest !== 'function' || Object.keys(given).length > 1) {
    throw new TypeError(
      `createService: ${option} must have only a function, as { perRequest: () => new pg.Pool(…) }.`,
    );
  }
  const label = `${option}.perRequest`;
  return (context) => adopt(given.perRequest(context), { ...options, label });
}

/** Sizes are learnt in the background and lookups are shared, so it has neither. */
type OwnDatabase = { readonly driver: OwnPool; sizes: undefined; lookups: undefined };

/** The pools that one request has to itself. */
export class RequestPools {
  readonly databases = new Map<Name, OwnDatabase>();
  readonly #views = new Map<object, unknown>();
  #hasEnded = false;

  /** Makes those that it lacks. A pool connects only once it is used. */
  open(makers: ReadonlyMap<Name, PoolMaker>, context: Context): this {
    if (this.#hasEnded) throw new Error('The request is over, and its pools have been ended.');
    for (const [name, make] of makers) {
      if (this.databases.has(name)) continue;
      this.databases.set(name, { driver: make(context), sizes: undefined, lookups: undefined });
    }
    return this;
  }

  /** The same for requests whose pools are sure to reach the same databases. Undefined if none is. */
  get address(): string | undefined {
    const all = [...this.databases.values()].map(({ driver }) => driver.address);
    return all.includes(undefined) ? undefined : all.join();
  }

  /** The part of a service's knowledge that is of this request's databases. */
  viewOf<Traits>(known: KnownTraits<Traits>): KnownTraits<Traits> {
    if (!this.#views.has(known)) this.#views.set(known, known.at(this.address));
    return this.#views.get(known) as KnownTraits<Traits>;
  }

  /** Resolves once the statements under way have ended too. It never rejects. */
  end(): Promise<unknown> {
    this.#hasEnded = true;
    return Promise.allSettled([...this.databases.values()].map(({ driver }) => driver.end()));
  }
}
