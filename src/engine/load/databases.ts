import type { RequestScope } from '../../database/cancellation.ts';
import type { Database, Driver } from '../../database/driver.ts';
import { Replica, replicaChooser } from '../../database/replica.ts';
import type { LowModel } from '../../low/model.ts';
import { type DatabaseClient, toDatabase } from '../../postgres/driver/connect.ts';
import { type DatabaseSession, settingsOf } from '../../postgres/session.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { Context } from '../admit/context.ts';
import { Overloaded } from '../admit/overload.ts';
import type { Logger } from '../respond/errors.ts';
import { shareLookups } from './lookups.ts';
import { RequestDatabase } from './request-database.ts';
import { inSnapshots } from './snapshots.ts';

export interface DatabaseSettings<Given = Context> {
  /** The main database. A graph whose rows all come from sources needs none. */
  readonly database?: DatabaseClient | undefined;
  /** Further databases, by the names that tables give as their `database`. */
  readonly databases?: Readonly<Record<string, DatabaseClient>> | undefined;
  /** Read replicas of the main database, for queries. A mutation and its payload use the primary. */
  readonly replicas?: readonly DatabaseClient[] | undefined;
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

export type Databases = (name: Name) => Database;

/**
 * Wraps the clients that the low graph's tables need, and throws if one is not given. It gives the
 * databases as each request sees them, or throws `Overloaded` if the request had better not start.
 */
export function openDatabases<Given>(
  low: LowModel,
  settings: DatabaseSettings<Given> & { readonly logger?: Logger | undefined },
): (context: Context, scope?: RequestScope) => Databases {
  const { session, allowReplica, snapshot, maxWaiting = 1000 } = settings;
  const primaries = openPrimaries(low, settings);
  const replicas = openReplicas(primaries.get(undefined), settings);
  if (settings.shareLookups ?? true) [...primaries.values(), ...replicas].forEach(shareLookups);
  const chooseReplica = replicas.length > 0 ? replicaChooser(replicas) : undefined;
  const names = [...primaries.keys()];
  // Mutations also wait on one another, for a turn or for the catalogue, where no pool counts them.
  let mutations = 0;
  const endMutation = (): void => void mutations--;
  const isFull = ({ waiting }: Driver, isQuery: boolean): boolean =>
    waiting >= maxWaiting || (!isQuery && waiting > 0 && mutations >= maxWaiting);

  return (context, scope) => {
    const isQuery = scope?.kind === 'query';
    const mayUseReplica =
      chooseReplica &&
      isQuery &&
      !scope.needsPrimary &&
      (!allowReplica || allowReplica(context as Given) === true);
    const replica = mayUseReplica ? chooseReplica() : undefined;
    const own = names.map((name) => {
      const driver = (name === undefined && replica) || (primaries.get(name) as Driver);
      // Only here, before anything has run, so that a request that is refused can be sent again.
      if (scope && isFull(driver, isQuery) && mayUse(scope, name)) throw new Overloaded();
      const given = session && settingsOf(session(context as Given, { database: name }));
      return new RequestDatabase(driver, scope?.cancellation, given);
    });
    const databases = (name: Name): RequestDatabase => own[names.indexOf(name)] as RequestDatabase;
    if (scope && !isQuery) {
      mutations += 1;
      scope.cancellation.release = endMutation;
    }
    if (!snapshot || !isQuery) return databases;
    const needed = names.filter((name) => mayUse(scope, name));
    return inSnapshots(databases, needed, scope.cancellation);
  };
}

function mayUse({ loads }: RequestScope, name: Name): boolean {
  if (!loads) return true;
  return [...loads.statements.keys()].some(
    ({ store }) => store.kind === 'sql' && store.database === name,
  );
}

function openPrimaries<Given>(
  low: LowModel,
  { database, databases = {}, prepare }: DatabaseSettings<Given>,
): Map<Name, Driver> {
  const opened = new Map<Name, Driver>();
  if (database !== undefined) opened.set(undefined, toDatabase(database, { prepare }));
  for (const [name, client] of Object.entries(databases)) {
    opened.set(name, toDatabase(client, { prepare }));
  }
  for (const { name, store } of low.tables.values()) {
    if (store.kind !== 'sql' || opened.has(store.database)) continue;
    throw new TypeError(
      store.database === undefined
        ? `The table ${name} needs a database: createService(high, { database }), with a pg Pool or a PGlite.`
        : `The table ${name} is in the database "${store.database}", which is not in the service's databases.${didYouMean(store.database, Object.keys(databases))}`,
    );
  }
  return opened;
}

function openReplicas<Given>(
  primary: Driver | undefined,
  {
    replicas = [],
    prepare,
    logger = console,
  }: DatabaseSettings<Given> & { readonly logger?: Logger | undefined },
): Replica[] {
  return replicas.map((client, at) => {
    if (!primary) throw new TypeError('createService: replicas need a database, as their primary.');
    const label = `replicas[${at}]`;
    return new Replica(toDatabase(client, { prepare, label }), primary, (fault) => {
      const message = `${label} failed, and is left alone for a few seconds.`;
      // If the logger throws or rejects, there is nowhere left to report it.
      new Promise((resolve) => resolve(logger.error(message, fault))).catch(() => {});
    });
  });
}
