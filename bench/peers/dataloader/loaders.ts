// Resolvers for links: one batch for each link and set of columns.
import DataLoader from 'dataloader';
import type { GraphQLResolveInfo } from 'graphql';
import { type RawBuilder, sql } from 'kysely';
import { db } from './database.ts';
import { lookahead, type Query, type Selection, type Table } from './lookahead.ts';

export type Row = Record<string, unknown>;
type Loaders = Map<unknown, Map<unknown, DataLoader<unknown, unknown>>>;

/** Its loaders last one request. */
export interface Context {
  readonly loaders: Loaders;
}

export type Resolver<Args = never> = (
  parent: Row,
  args: Args,
  context: Context,
  info: GraphQLResolveInfo,
) => unknown;

type Batch<Variant> = (keys: readonly unknown[], variant: Variant) => Promise<unknown[]>;

export function createContext(): Context {
  return { loaders: new Map() };
}

function load<Variant>(
  loaders: Loaders,
  batch: Batch<Variant>,
  variant: Variant,
  key: unknown,
): Promise<unknown> {
  let variants = loaders.get(batch);
  if (!variants) {
    variants = new Map();
    loaders.set(batch, variants);
  }
  let loader = variants.get(variant);
  if (!loader) {
    loader = new DataLoader((keys) => batch(keys, variant));
    variants.set(variant, loader);
  }
  return loader.load(key);
}

function among(table: Table, property: string, keys: readonly unknown[]): RawBuilder<boolean> {
  const column = sql.raw(table.columns[property] as string);
  // PostgreSQL keeps one plan for a single key, but may plan again for each array.
  return keys.length === 1 ? sql`${column} = ${keys[0]}` : sql`${column} = any(${keys})`;
}

function grouped(rows: Row[], property: string, keys: readonly unknown[]): Row[][] {
  const groups = new Map<unknown, Row[]>(keys.map((key) => [key, []]));
  for (const row of rows) groups.get(row[property])?.push(row);
  return [...groups.values()];
}

/** Loads rows of `table` by the property `key`. */
export function byKey(
  table: Table,
  key: string,
): (loaders: Loaders, selection: Selection, value: unknown) => Promise<unknown> | null {
  const batch: Batch<Selection> = async (keys, { query }) => {
    const rows = await query.where(among(table, key, keys)).execute();
    const found = new Map(rows.map((row) => [row[key], row]));
    return keys.map((value) => found.get(value) ?? null);
  };
  return (loaders, selection, value) =>
    value === null ? null : load(loaders, batch, selection, value);
}

/** The row of `table` whose `key` is the parent's `from`. */
export function one(table: Table, key: string, from = key): Resolver {
  const selected = lookahead(table, key);
  const find = byKey(table, key);
  return (parent, _, { loaders }, info) => find(loaders, selected(info), parent[from]);
}

/** The rows of `table` whose `key` is the parent's `from`. */
export function many(table: Table, key: string, from = key): Resolver {
  const selected = lookahead(table, key);
  const batch: Batch<Selection> = async (keys, { query }) => {
    const found = query.where(among(table, key, keys)).orderBy(`t.${table.name}_id`);
    return grouped(await found.execute(), key, keys);
  };
  return (parent, _, { loaders }, info) => load(loaders, batch, selected(info), parent[from]);
}

/** The first rows for each parent, limited in SQL. `under` ties them to the key `parent.key`. */
export function limited(
  table: Table,
  from: string,
  under: (query: Query) => Query,
): Resolver<{ limit: number }> {
  const selected = lookahead(table);
  const batches = new Map<number, Batch<Selection>>();
  const batchOf =
    (limit: number): Batch<Selection> =>
    async (keys, { query }) => {
      const rows = await db
        .selectFrom(sql`unnest(${keys}::int[])`.as<'parent'>(sql`parent(key)`))
        .crossJoinLateral(under(query).limit(sql.lit(limit)).as('child'))
        .selectAll()
        .execute();
      return grouped(rows, 'key', keys);
    };
  return (parent, { limit }, { loaders }, info) => {
    const batch = batches.get(limit) ?? batchOf(limit);
    batches.set(limit, batch);
    return load(loaders, batch, selected(info), parent[from]);
  };
}
