import type { Dialect } from '../../database/dialect.ts';
import type { Database, DatabaseSession, Driver, SessionSetting } from '../../database/driver.ts';
import { Replica, replicaChooser } from '../../database/replica.ts';
import type { TableStorage } from '../../database/storage.ts';
import type { Stores } from '../../derive/capabilities.ts';
import type { LowModel } from '../../low/model.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { Context } from '../admit/context.ts';
import { Overloaded } from '../admit/overload.ts';
import { KnownTraits } from '../known-traits.ts';
import type { RequestState } from '../request/state.ts';
import type { Logger } from '../respond/errors.ts';
import { LiveShare } from './live-share.ts';
import type { Loads } from './load.ts';
import { SharedLookups } from './lookups.ts';
import { type LoadConnection, RequestDatabase, type ServiceDatabase } from './request-database.ts';
import { isPerRequest, type PoolMaker, poolMaker, RequestPools } from './request-pools.ts';
import { inSnapshots } from './snapshots.ts';
import { RequestStorage } from './storage.ts';
import { TableSizes } from './table-sizes.ts';

export interface DatabaseSettings<Given = Context, Client = unknown> {
  /**
   * The main database: a client that all requests share, or `{ perRequest }`, which makes a pool for
   * each. A graph whose rows all come from sources needs none.
   */
  readonly database?: Client | undefined;
  /** Further databases, by the names that tables give as their `database`. */
  readonly databases?: Readonly<Record<string, Client>> | undefined;
  /** Read replicas of the main database, for queries. A mutation and its payload use the primary. */
  readonly replicas?: readonly Client[] | undefined;
  /**
   * Whether a query may go to a replica, which can lag. By default each may.
   *
   * @example allowReplica: ({ wroteRecently }) => !wroteRecently
   */
  readonly allowReplica?: ((context: Given) => boolean) | undefined;
  /** True reads all of a query from one snapshot. By default each statement has its own. */
  readonly snapshot?: boolean | undefined;
  /** How many statements may wait for a pool before new requests are refused. The default is 1,000. */
  readonly maxWaiting?: number | undefined;
  /** Whether to use named prepared statements. By default they are used unless there is a pooler. */
  readonly prepare?: boolean | undefined;
  /**
   * Gives a request's role and settings, for row-level security. It is called for each database,
   * with its name, which the main one lacks.
   *
   * @example session: ({ userId }) => ({ role: 'member', settings: { 'app.user_id': userId } })
   */
  readonly session?:
    | ((context: Given, target: { readonly database: string | undefined }) => DatabaseSession)
    | undefined;
  /** False gives each request statements of its own. By default, concurrent key lookups share one. */
  readonly shareLookups?: boolean | undefined;
}

type Name = string | undefined;

/** A request's role and settings, in each database where it has any. */
export type Sessions = ReadonlyMap<Name, readonly SessionSetting[]>;

/** A request's databases by name. The main one has none. */
export type RequestDatabases = (name: Name) => Database & LoadConnection;

/** What a request wants its databases for. */
export type DatabaseUse =
  /** `needsPrimary` is for one that must see every committed write, which a replica may not have yet. */
  | { readonly kind: 'query'; readonly loads: Loads; readonly needsPrimary?: boolean }
  /** One result of a subscription, from the primary. */
  | {
      readonly kind: 'subscription';
      readonly loads: Loads;
      readonly sessions: Sessions | undefined;
      readonly needsSnapshot: boolean;
    }
  /** A mutation, with its payload. */
  | { readonly kind: 'mutation' }
  /** `service.load`, which reads the primary and is never refused. */
  | { readonly kind: 'lowQuery' };

/** What the databases need of the rest of their service. */
interface Surroundings {
  readonly liveConnections?: number | undefined;
  readonly checkReach?: (() => void) | undefined;
  readonly timeoutMs?: number;
}

/** The databases and replicas of one service. */
export class Databases {
  readonly names: readonly Name[];
  /** The connections that subscriptions may use. */
  readonly liveShare: LiveShare;
  readonly #settings: DatabaseSettings;
  readonly #stores: Stores<Dialect>;
  readonly #primaries = new Map<Name, ServiceDatabase>();
  /** A service has either these or primaries. */
  readonly #makers = new Map<Name, PoolMaker>();
  readonly #checkReach: (() => void) | undefined;
  readonly #storage = new KnownTraits<TableStorage>();
  readonly #chooseReplica: (() => ServiceDatabase | undefined) | undefined;
  /** Mutations also wait on one another, for a turn or for the catalogue, where no pool counts them. */
  #mutations = 0;
  readonly #endMutation = (): void => void this.#mutations--;

  /** Throws if a table's database is not given. */
  constructor(
    stores: Stores<Dialect>,
    settings: DatabaseSettings<never>,
    logger: Logger,
    { liveConnections, checkReach, timeoutMs = Infinity }: Surroundings = {},
  ) {
    const { database, databases = {}, replicas = [], prepare, shareLookups = true } = settings;
    this.#settings = { ...settings } as DatabaseSettings;
    this.#stores = stores;
    this.#checkReach = checkReach;
    const keep = <Own extends Driver>(driver: Own, dialect: Dialect) => ({
      driver,
      sizes: new TableSizes(driver, dialect),
      lookups: shareLookups ? new SharedLookups(driver) : undefined,
    });
    const main = database === undefined ? [] : [[undefined, database] as const];
    for (const [name, client] of [...main, ...Object.entries(databases)]) {
      const dialect = stores.dialectOf(name);
      if (isPerRequest(client))
        this.#makers.set(name, poolMaker(client, name, dialect, { prepare, timeoutMs }));
      else this.#primaries.set(name, keep(dialect.connect(client, { prepare }), dialect));
    }
    this.names = [...this.#primaries.keys(), ...this.#makers.keys()];
    this.liveShare = new LiveShare(this.#primaries, liveConnections);
    checkTables(stores.low, this.names);
    const standbys = replicas.map((client, at) => {
      const primary = this.#primaries.get(undefined)?.driver;
      if (!primary)
        throw new TypeError('createService: replicas need a database, as their primary.');
      const [label, dialect] = [`replicas[${at}]`, stores.dialectOf(undefined)];
      const report = (fault: Error): void =>
        logger.error(`${label} failed, and is left alone for a few seconds.`, fault);
      const own = dialect.connect(client, { prepare, label });
      return keep(new Replica(own, primary, dialect, report), dialect);
    });
    this.#chooseReplica = standbys.length > 0 ? replicaChooser(standbys) : undefined;
  }

  /** Whether each request has pools of its own, so that there is no `primary`. */
  get isPerRequest(): boolean {
    return this.#makers.size > 0;
  }

  /** Makes a request's own pools, the first time. Undefined if it uses the service's. */
  poolsOf(request: RequestState, context: Context): RequestPools | undefined {
    this.#checkReach?.();
    if (!this.isPerRequest) return undefined;
    request.pools ??= new RequestPools();
    return request.pools.open(this.#makers, context);
  }

  /** A database with no request's role or settings. */
  primary(name: Name): Driver {
    return (this.#primaries.get(name) as ServiceDatabase).driver;
  }

  /** The role and settings of a request in one database. */
  settingsIn(database: Name, context: Context): readonly SessionSetting[] | undefined {
    const { session } = this.#settings;
    return (
      session && this.#stores.dialectOf(database).sessionSettings(session(context, { database }))
    );
  }

  /** Undefined if a request has no role or settings in any database. */
  sessionsOf(context: Context): Sessions | undefined {
    const sessions = this.names.flatMap((name) => {
      const settings = this.settingsIn(name, context);
      return settings?.length ? [[name, settings] as const] : [];
    });
    return sessions.length > 0 ? new Map(sessions) : undefined;
  }

  /** The databases as one request sees them. It throws `Overloaded` if that had better not start. */
  open(request: RequestState, context: Context, use: DatabaseUse): RequestDatabases {
    const { names } = this;
    const live = use.kind === 'subscription' ? use : undefined;
    const pools = this.poolsOf(request, context);
    const primaries = pools?.databases ?? (live ? this.liveShare.databases : this.#primaries);
    const snapshot = (this.#settings.snapshot || live?.needsSnapshot) ?? false;
    const replica = this.#replicaFor(context, use);
    const own = names.map((name) => {
      const shared = (name === undefined && replica) || (primaries.get(name) as ServiceDatabase);
      // Only here, before anything has run, so that a request that is refused can be sent again.
      if (this.#isFull(shared.driver, name, use)) throw new Overloaded();
      const settings = live ? live.sessions?.get(name) : this.settingsIn(name, context);
      return new RequestDatabase(shared, request, settings);
    });
    const plain = (name: Name): RequestDatabase => own[names.indexOf(name)] as RequestDatabase;
    let databases: RequestDatabases = plain;
    // A cached field opens them again for its request, which may be a mutation.
    if (!request.databases && use.kind !== 'mutation') {
      const known = pools?.viewOf(this.#storage) ?? (live ? this.liveShare.storage : this.#storage);
      request.storage = new RequestStorage(known, request, plain, snapshot);
    }
    request.databases ??= plain;
    if (use.kind === 'mutation') {
      this.#mutations += 1;
      request.release = this.#endMutation;
    } else if (use.kind !== 'lowQuery' && snapshot) {
      const needed = names.filter((name) => reads(use.loads, name));
      databases = inSnapshots(plain, needed, request);
    }
    return request.recording?.watch(databases) ?? databases;
  }

  #replicaFor(context: Context, use: DatabaseUse): ServiceDatabase | undefined {
    if (!this.#chooseReplica || use.kind !== 'query' || use.needsPrimary) return undefined;
    const { allowReplica } = this.#settings;
    return !allowReplica || allowReplica(context) === true ? this.#chooseReplica() : undefined;
  }

  #isFull({ waiting }: Driver, name: Name, use: DatabaseUse): boolean {
    const { maxWaiting = 1000 } = this.#settings;
    if (waiting === 0 || use.kind === 'lowQuery') return false;
    if (use.kind === 'mutation') return Math.max(waiting, this.#mutations) >= maxWaiting;
    return waiting >= maxWaiting && reads(use.loads, name);
  }
}

function reads({ statements }: Loads, name: Name): boolean {
  return [...statements.values()].some(({ database }) => database === name);
}

function checkTables(low: LowModel, names: readonly Name[]): void {
  for (const { name, store } of low.tables.values()) {
    if (store.kind !== 'sql' || names.includes(store.database)) continue;
    const named = names.filter((own) => own !== undefined);
    throw new TypeError(
      store.database === undefined
        ? `The table ${name} needs a database: createService(high, { database }), with a pg Pool or a PGlite.`
        : `The table ${name} is in the database "${store.database}", which is not in the service's databases.${didYouMean(store.database, named)}`,
    );
  }
}
