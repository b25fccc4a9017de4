import type { TableModel } from '../../low/model.ts';

/** Every entry has this one. */
export const EVERYTHING = 'all';

const tableTag = (name: string): string => `table:${name}`;

export const valueTag = (name: string): string => `value:${name}`;

export function tagOf({ store }: TableModel): string {
  return store.kind === 'sql' ? tableTag(store.name) : `source:${store.name}`;
}

/** The tags of the tables that a database has named. If it could name none, any may have changed. */
export function tagsOf(tables: readonly string[] | undefined): string[] {
  return tables?.map(tableTag) ?? [EVERYTHING];
}
