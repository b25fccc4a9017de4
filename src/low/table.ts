import type { Fields } from '../types/type.ts';
import type { SqlStore } from './model.ts';

/** A table or view of a database, as `table` declares it. */
export interface Table<
  Name extends string = string,
  Columns extends Fields = Fields,
  Key extends string = string,
  Schema extends string | undefined = string | undefined,
  Database extends string | undefined = string | undefined,
  RowSecurity extends boolean = boolean,
> {
  readonly store: SqlStore & { name: Name; schema: Schema; database: Database };
  readonly columns: Columns;
  readonly key: readonly Key[];
  readonly rowSecurity: RowSecurity;
}

export interface TableOptions<Key, Schema, Database, RowSecurity> {
  /** The column, or columns, of its primary key. A view may have none. */
  readonly key?: Key | readonly Key[];
  /** By default the connection's search path finds the table. */
  readonly schema?: Schema;
  /** The name of one of the service's databases. By default it is the main one. */
  readonly database?: Database;
  /** Says that row-level security may hide its rows, which makes each link to one optional. */
  readonly rowSecurity?: RowSecurity;
}

/**
 * Declares a table by its name in the database. Columns left out are never read.
 *
 * @example table('image', { id: t.int, name: t.string }, { key: 'id' })
 */
export function table<
  Name extends string,
  Columns extends Fields,
  Key extends keyof Columns & string = never,
  Schema extends string | undefined = undefined,
  Database extends string | undefined = undefined,
  RowSecurity extends boolean = false,
>(
  name: Name,
  columns: Columns,
  options?: TableOptions<Key, Schema, Database, RowSecurity>,
): Table<Name, Columns, NoInfer<Key>, NoInfer<Schema>, NoInfer<Database>, NoInfer<RowSecurity>>;
export function table(
  name: string,
  columns: Fields,
  {
    key,
    schema,
    database,
    rowSecurity = false,
  }: TableOptions<string, string, string, boolean> = {},
): Table {
  return {
    store: { kind: 'sql', name, schema, database },
    columns,
    key: [key ?? []].flat(),
    rowSecurity,
  };
}
