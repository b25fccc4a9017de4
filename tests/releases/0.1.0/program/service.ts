import { type ContextOf, createService, type DatabaseClient, type ServiceOptions } from 'bilevel';
import { high } from './graph.ts';

export type Context = ContextOf<typeof high>;

/** The bookshop. One database stands for both of its own. */
export function openShop(database: DatabaseClient, options: ServiceOptions<Context> = {}) {
  return createService(high, { database, databases: { billing: database }, ...options });
}
