import { autoGraph } from '../auto/index.ts';
import { visible } from '../auto/mapping/code.ts';
import { createService, type Service } from '../engine/service.ts';
import { buildModel } from '../high/build/build.ts';
import { declarationsOf } from '../high/declare/graph.ts';
import type { AnyHighGraph } from '../high/declare/graph-types.ts';
import type { DatabaseClient } from '../postgres/dialect.ts';
import { type Terminal, UsageError, type Values } from './command.ts';
import { databaseOption, hasDatabase, schemaOption, schemasOf, withDatabase } from './database.ts';
import { type GraphModule, loadGraphModule } from './graph-module.ts';

/** `--jwt`, for a command that serves nothing and so needs no key. */
export const rolesOption = {
  jwt: {
    type: 'boolean',
    help: 'Count the roles that the login can switch to, as serve --jwt does',
  },
} as const;

/** The options of a command that takes a graph module or, with none, a database. */
export const graphOptions = {
  ...databaseOption,
  ...schemaOption,
  writable: { type: 'boolean', help: 'With no module, add create, update and delete' },
  functions: { type: 'boolean', help: "With no module, serve the database's functions too" },
  'clean-names': {
    type: 'boolean',
    help: "With no module, serve only a new project's names, and none that are deprecated",
  },
  ...rolesOption,
} as const;

type GraphValues = Values<typeof graphOptions>;

/** The graph that the command line names: a module's, or else the automatic one of a database. */
export async function openGraph(
  module: string | undefined,
  values: GraphValues,
  terminal: Terminal,
): Promise<GraphModule> {
  if (module !== undefined) {
    refuseAutomaticOptions(values);
    return loadGraphModule(module, terminal.cwd);
  }
  if (!hasDatabase(values, terminal)) {
    throw new UsageError('Name a graph module, such as graph.ts, or a database with --database.');
  }
  return withDatabase(values, terminal, (database) => automaticGraph(database, values, terminal));
}

export function refuseAutomaticOptions(values: GraphValues): void {
  const stray = (['schema', 'writable', 'functions', 'clean-names'] as const).find(
    (name) => values[name] !== undefined,
  );
  if (stray) throw new UsageError(`--${stray} is only for the automatic graph, with no module.`);
}

export async function automaticGraph(
  database: DatabaseClient,
  values: GraphValues,
  terminal: Terminal,
): Promise<GraphModule> {
  const { writable, functions, 'clean-names': cleanNames, jwt: switchesRoles } = values;
  const schemas = schemasOf(values, terminal);
  const options = { schemas, writable, functions, cleanNames, switchesRoles };
  const { high, notices } = await autoGraph(database, options);
  printNotices(notices, terminal);
  return { high, serviceOptions: {}, routeOptions: {} };
}

export function printNotices(notices: readonly string[], terminal: Terminal): void {
  for (const notice of notices) terminal.note(`notice: ${visible(notice)}`);
}

/** The databases that a graph's tables are in. The main one has no name. */
export function databasesOf(high: AnyHighGraph): Set<string | undefined> {
  const stores = [...declarationsOf(high).low.tables.values()].map(({ store }) => store);
  return new Set(stores.flatMap((store) => (store.kind === 'sql' ? [store.database] : [])));
}

/** Whether a graph has a table in the main database, or a function that only that can run. */
export function needsMainDatabase(high: AnyHighGraph): boolean {
  if (databasesOf(high).has(undefined)) return true;
  return buildModel(declarationsOf(high)).withoutDatabase.length > 0;
}

/** A service that gives its schema and its plans, and reaches no database. */
export function offlineService({ high, serviceOptions }: GraphModule): Service<unknown> {
  const connect = () => Promise.reject(new Error('This service has no database.'));
  const database = { connect, on() {}, totalCount: 0 } as unknown as DatabaseClient;
  const names = [...databasesOf(high)].filter((name) => name !== undefined);
  const databases = Object.fromEntries(names.map((name) => [name, database]));
  // The module's own logger may write to standard output, which is for the command's result.
  const options = { ...serviceOptions, database, databases, logger: console };
  return createService(high, options) as Service<unknown>;
}
