import { createService, type Service } from '../engine/service.ts';
import { declarationsOf } from '../high/graph.ts';
import type { DatabaseClient } from '../low/postgres/connect.ts';
import { type Terminal, UsageError, type Values } from './command.ts';
import { type GraphModule, loadGraphModule } from './graph-module.ts';

/** The options of a command that takes a graph module or, with none, a database. */
export const graphOptions = {} as const;

/** The graph that the command line names. */
export async function openGraph(
  module: string | undefined,
  _values: Values<typeof graphOptions>,
  terminal: Terminal,
): Promise<GraphModule> {
  if (module === undefined) throw new UsageError('Name a graph module, such as graph.ts.');
  return loadGraphModule(module, terminal.cwd);
}

/** A service that gives its schema and its plans, and reaches no database. */
export function offlineService({ high, serviceOptions }: GraphModule): Service<unknown> {
  const connect = () => Promise.reject(new Error('This service has no database.'));
  const database = { connect, on() {}, totalCount: 0 } as unknown as DatabaseClient;
  const names = [...declarationsOf(high).low.tables.values()].flatMap(({ store }) =>
    store.kind === 'sql' && store.database !== undefined ? [store.database] : [],
  );
  const databases = Object.fromEntries(names.map((name) => [name, database]));
  return createService(high, { ...serviceOptions, database, databases }) as Service<unknown>;
}
