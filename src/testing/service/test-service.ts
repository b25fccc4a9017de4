import { type EngineOptions, SERVICE_OPTIONS } from '../../engine/options.ts';
import { type Service, serviceWith } from '../../engine/service.ts';
import { isPlainObject } from '../../expr/handle.ts';
import { declarationsOf } from '../../high/declare/graph.ts';
import type { AnyHighGraph } from '../../high/declare/graph-types.ts';
import type { LowModel } from '../../low/model.ts';
import type { PGliteClient } from '../../postgres/dialect.ts';
import { acceptor } from '../../types/accept.ts';
import { checkOptionNames } from '../../types/options.ts';
import { didYouMean } from '../../types/suggest.ts';
import { t } from '../../types/t.ts';
import { type Replacements, replacementsOf } from '../stand-in.ts';
import { memoryDialect } from './memory-dialect.ts';
import { throwIfIncomplete } from './mistake.ts';
import { pgliteDialect, prepareDatabase } from './on-pglite.ts';
import type { PGlites, TestDatabases, TestService, TestServiceOptions } from './service-types.ts';
import { withTestSources } from './sources.ts';
import { TestData } from './test-data.ts';

type Options = TestServiceOptions<AnyHighGraph> & TestDatabases;
type Clients = ReadonlyMap<string | undefined, PGliteClient>;

const OPTIONS = [
  ...['rows', 'defaults', 'now', 'standIns'],
  ...SERVICE_OPTIONS.filter((name) => name !== 'replicas'),
];

/**
 * A service for a test, which answers from arrays of rows. With a PGlite as its `database` it makes
 * the tables there, so that mutations and twins run too, and it then gives a promise. Its `execute`
 * rejects if a request needs something that the test has not given.
 *
 * @example
 * const service = testService(high, { rows: { album: [{ id: 1, title: 'Blue' }] } });
 * await service.execute({ query: '{ albums { title } }' });
 */
export function testService<
  High extends AnyHighGraph,
  Database extends PGliteClient | undefined = undefined,
  Databases extends PGlites | undefined = undefined,
>(
  high: High,
  options?: NoInfer<TestServiceOptions<High>> & TestDatabases<Database, Databases>,
): TestService<High, Database, Databases>;
export function testService(high: AnyHighGraph, options: Options = {}): unknown {
  const hasDatabase = options?.database !== undefined || options?.databases !== undefined;
  return hasDatabase ? withDatabases(high, options) : assemble(high, options).service;
}

async function withDatabases(high: AnyHighGraph, options: Options): Promise<Service<never>> {
  // The graph is checked before any database is touched.
  const { service, clients, ...setting } = assemble(high, options);
  for (const [name, client] of clients) await prepareDatabase(client, name, setting);
  return service;
}

function assemble(high: AnyHighGraph, options: Options) {
  const graph = declarationsOf(high);
  checkOptionNames('testService', options, OPTIONS);
  const { rows, defaults, now: fixed, standIns: listed, database, databases, ...others } = options;
  const now = fixed === undefined ? undefined : instantOf(fixed, options);
  const data = new TestData(graph.low, { rows, defaults }, now ?? instantOf(new Date(), {}));
  const names = databasesOf(graph.low);
  const clients = clientsOf(options, names);
  const standIns = replacementsOf('testService', listed);
  if (clients.size > 0) refuseTwins(standIns);
  const memory = memoryDialect(data, standIns);
  const settings: EngineOptions<never> = {
    // Sharing waits for a timer, which a test may have stopped.
    shareLookups: false,
    ...others,
    ...(now && { clock: () => now }),
    database: database ?? memory,
    databases: { ...Object.fromEntries(names.map((name) => [name, memory])), ...databases },
  };
  const own = serviceWith(
    (name) => (clients.has(name) ? pgliteDialect : memory),
    high,
    settings as EngineOptions<unknown>,
    { low: withTestSources(graph.low, data), standIns },
  );
  const service: Service<never> = {
    ...own,
    async execute(request) {
      const response = await own.execute<never>(request);
      throwIfIncomplete(response);
      return response;
    },
  };
  return { service, clients, graph, data, now };
}

function instantOf(given: unknown, { clock }: Options): string {
  if (clock) throw new TypeError('testService: now and clock both set the time. Leave one out.');
  try {
    return acceptor(t.dateTime)(given) as string;
  } catch (cause) {
    throw new TypeError(`testService: now is no instant. ${(cause as Error).message}`);
  }
}

function databasesOf({ tables }: LowModel): string[] {
  const stores = [...tables.values()].map(({ store }) => store);
  return [...new Set(stores.flatMap((own) => (own.kind === 'sql' && own.database) || []))];
}

/** A server's tables are somebody's, so no pool is taken. */
function clientsOf({ database, databases = {} }: Options, names: readonly string[]): Clients {
  if (!isPlainObject(databases)) {
    throw new TypeError('testService: databases must be an object, with a PGlite for each name.');
  }
  const clients = new Map<string | undefined, PGliteClient>(Object.entries(databases));
  if (database !== undefined) clients.set(undefined, database);
  for (const [name, client] of clients) {
    const option = name === undefined ? 'database' : `databases.${name}`;
    if (name !== undefined && !names.includes(name)) {
      throw new TypeError(`testService: no table is in ${option}.${didYouMean(name, names)}`);
    }
    if ('waitReady' in Object(client)) continue;
    const fix = 'then' in Object(client) ? 'Await it first.' : 'For a server, use createService.';
    throw new TypeError(`testService: ${option} must be a PGlite. ${fix}`);
  }
  return clients;
}

/** A filter would run the SQL and a field the stand-in, and the two might disagree. */
function refuseTwins(standIns: Replacements): void {
  const { name } = [...standIns.keys()].find(({ sql }) => sql) ?? {};
  if (name === undefined) return;
  throw new TypeError(
    `testService: a database runs the sql of ${name}, so it takes no stand-in. Leave that out, and create in the database what the sql calls.`,
  );
}
