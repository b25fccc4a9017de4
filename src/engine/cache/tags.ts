import type { TableModel } from '../../low/model.ts';

/** Every entry has this one. */
export const EVERYTHING = 'all';

/** For what a function of the database's reads, which no catalogue tells. A write to any table drops it. */
export const ANY_TABLE = 'tables';

const tableTag = (name: string): string => `table:${name}`;

export const valueTag = (name: string): string => `value:${name}`;

export function tagOf({ store, params }: TableModel): string {
  if (params) return ANY_TABLE;
  return store.kind === 'sql' ? tableTag(store.name) : `source:${store.name}`;
}

/** The tags of the tables that a database has named. If it could name none, any may have changed. */
export function tagsOf(tables: readonly string[] | undefined): string[] {
  if (!tables) return [EVERYTHING];
  return tables.length === 0 ? [] : [...tables.map(tableTag), ANY_TABLE];
}
