import type { Service, ServiceOptions } from '../../engine/service.ts';
import type { ContextOf, LowOf } from '../../high/declare/graph-types.ts';
import type { PGliteClient } from '../../postgres/dialect.ts';
import type { Accepted } from '../../types/accepted.ts';
import type { ValueOf } from '../../types/type.ts';
import type { Surroundings } from '../fixture-types.ts';

type TablesOf<Low> = Low extends { readonly tables: infer Tables } ? Tables : never;
type ValuesOf<Low> = Low extends { readonly values: infer Values } ? Values : never;

/** Any of a table's columns, as values. */
type Cells<Table> = Table extends { readonly columns: infer Columns }
  ? { readonly [Column in keyof Columns]?: Accepted<Columns[Column]> }
  : never;

/** A table function's rows may depend on its arguments. */
type RowsOf<Table> =
  | readonly Cells<Table>[]
  | (Table extends { readonly params: infer Params }
      ? (args: { [Name in keyof Params]: ValueOf<Params[Name]> }) => readonly Cells<Table>[]
      : never);

type RootValueOf<Value> = Value extends { readonly type: infer T } ? Accepted<T> : never;

/**
 * The `rows` of `testService`: an array for any of a low graph's tables, and any of its root values.
 *
 * @example const rows = { album: [{ id: 1, title: 'Blue' }] } satisfies TestRows<typeof low>;
 */
export type TestRows<Low> = {
  readonly [Name in keyof TablesOf<Low> | keyof ValuesOf<Low>]?: Name extends keyof TablesOf<Low>
    ? RowsOf<TablesOf<Low>[Name]>
    : RootValueOf<ValuesOf<Low>[Name & keyof ValuesOf<Low>]>;
};

/** The options of `testService`, apart from its databases: its own, and those of `createService`. */
export interface TestServiceOptions<High>
  extends Omit<ServiceOptions<ContextOf<High>>, 'database' | 'databases' | 'replicas'>,
    Surroundings {
  /** A table that is left out is empty. A source or a root value that is left out is loaded. */
  readonly rows?: TestRows<LowOf<High>> | undefined;
  /** By table, the values of the columns that a row, or a mutation's insert, leaves out. */
  readonly defaults?:
    | { readonly [Name in keyof TablesOf<LowOf<High>>]?: Cells<TablesOf<LowOf<High>>[Name]> }
    | undefined;
}

export type PGlites = Readonly<Record<string, PGliteClient>>;

/** Where `testService` is to make its tables. */
export interface TestDatabases<Database = PGliteClient, Databases = PGlites> {
  /** A PGlite for the main database. */
  readonly database?: Database | undefined;
  /** The same for further databases. The tables of one that is left out stay in memory. */
  readonly databases?: Databases | undefined;
}

/** A service, or a promise of one if its tables have to be made. */
export type TestService<High, Database, Databases> = [Database | Databases] extends [undefined]
  ? Service<ContextOf<High>>
  : Promise<Service<ContextOf<High>>>;
