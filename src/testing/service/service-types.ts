import type { ServiceOptions } from '../../engine/service.ts';
import type { ContextOf, LowOf } from '../../high/declare/graph-types.ts';
import type { PGliteClient } from '../../postgres/dialect.ts';
import type { Accepted } from '../../types/accepted.ts';
import type { Surroundings } from '../fixture-types.ts';

type TablesOf<Low> = Low extends { readonly tables: infer Tables } ? Tables : never;
type ValuesOf<Low> = Low extends { readonly values: infer Values } ? Values : never;

/** Any of a table's columns, as values. */
type Cells<Table> = Table extends { readonly columns: infer Columns }
  ? { readonly [Column in keyof Columns]?: Accepted<Columns[Column]> }
  : never;

type RootValueOf<Value> = Value extends { readonly type: infer T } ? Accepted<T> : never;

/**
 * The `rows` of `testService`: an array for any of a low graph's tables, and any of its root values.
 *
 * @example const rows = { album: [{ id: 1, title: 'Blue' }] } satisfies TestRows<typeof low>;
 */
export type TestRows<Low> = {
  readonly [Name in keyof TablesOf<Low> | keyof ValuesOf<Low>]?: Name extends keyof TablesOf<Low>
    ? readonly Cells<TablesOf<Low>[Name]>[]
    : RootValueOf<ValuesOf<Low>[Name & keyof ValuesOf<Low>]>;
};

/** The options of `testService`: its own, and those of `createService`. */
export interface TestServiceOptions<High>
  extends Omit<ServiceOptions<ContextOf<High>>, 'database' | 'databases' | 'replicas'>,
    Surroundings {
  /** A table that is left out is empty. A source or a root value that is left out is loaded. */
  readonly rows?: TestRows<LowOf<High>> | undefined;
  /** By table, the values of the columns that a row, or a mutation's insert, leaves out. */
  readonly defaults?:
    | { readonly [Name in keyof TablesOf<LowOf<High>>]?: Cells<TablesOf<LowOf<High>>[Name]> }
    | undefined;
  /** A PGlite to make the main database's tables in. */
  readonly database?: PGliteClient | undefined;
  /** The same for further databases. The tables of one that is left out stay in memory. */
  readonly databases?: Readonly<Record<string, PGliteClient>> | undefined;
}

/** What makes `testService` give a promise. */
export type WithDatabase =
  | { readonly database: PGliteClient }
  | { readonly databases: Readonly<Record<string, PGliteClient>> };

export interface WithoutDatabase {
  readonly database?: undefined;
  readonly databases?: undefined;
}
