import { isPlainObject } from '../expr/handle.ts';
import { checkOptionNames } from '../types/options.ts';
import { didYouMean } from '../types/suggest.ts';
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
  Defaults extends string = string,
  Generated extends string = string,
> {
  readonly store: SqlStore & { name: Name; schema: Schema; database: Database };
  readonly columns: Columns;
  readonly key: readonly Key[];
  readonly rowSecurity: RowSecurity;
  readonly defaults: readonly Defaults[];
  readonly generated: readonly Generated[];
  readonly collations?: Collations | undefined;
}

/** A collation for each of some columns: its name, or its schema and its name. */
export type Collations = Readonly<
  Record<string, string | { readonly schema: string; readonly name: string }>
>;

export interface TableOptions<Key, Schema, Database, RowSecurity, Defaults, Generated> {
  /** The column, or columns, of its primary key. A view may have none. */
  readonly key?: Key | readonly Key[];
  /** By default the connection's search path finds the table. */
  readonly schema?: Schema;
  /** The name of one of the service's databases. By default it is the main one. */
  readonly database?: Database;
  /** Says that row-level security may hide its rows, which makes each link to one optional. */
  readonly rowSecurity?: RowSecurity;
  /** The columns that the database fills in when an insert leaves them out. */
  readonly defaults?: readonly Defaults[];
  /** The columns that only the database writes: those that are `generated always`. */
  readonly generated?: readonly Generated[];
  /** How a link to each of these columns compares, where the link's two ends differ in collation. */
  readonly collations?: Collations;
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
  Defaults extends keyof Columns & string = never,
  Generated extends keyof Columns & string = never,
>(
  name: Name,
  columns: Columns,
  options?: TableOptions<Key, Schema, Database, RowSecurity, Defaults, Generated>,
): Table<
  Name,
  Columns,
  NoInfer<Key>,
  NoInfer<Schema>,
  NoInfer<Database>,
  NoInfer<RowSecurity>,
  NoInfer<Defaults>,
  NoInfer<Generated>
>;
export function table(
  name: string,
  columns: Fields,
  options: TableOptions<string, string, string, boolean, string, string> = {},
): Table {
  checkOptionNames(`table(${name})`, options, [
    'key',
    'schema',
    'database',
    'rowSecurity',
    'defaults',
    'generated',
    'collations',
  ]);
  const { key, schema, database, rowSecurity = false, defaults = [], generated = [] } = options;
  const { collations = {} } = options;
  if (!isPlainObject(collations) || !Object.values(collations).every(isCollation)) {
    throw new TypeError(
      `table(${name}): collations gives each column's as a name, or as { schema, name }.`,
    );
  }
  const lists = { defaults, generated, collations: Object.keys(collations) };
  for (const [option, listed] of Object.entries(lists)) {
    const where = `table(${name}): ${option}`;
    if (!Array.isArray(listed)) throw new TypeError(`${where} is an array of columns' names.`);
    const stray = listed.find((column) => !Object.hasOwn(columns, column));
    if (stray === undefined) continue;
    const hint = didYouMean(stray, Object.keys(columns));
    throw new TypeError(`${where} names "${stray}", which is not a column.${hint}`);
  }
  return {
    store: { kind: 'sql', name, schema, database },
    columns,
    key: [key ?? []].flat(),
    defaults,
    generated,
    rowSecurity,
    ...(options.collations && { collations: options.collations }),
  };
}

function isCollation(given: unknown): boolean {
  const parts = isPlainObject(given) ? [given.schema, given.name] : [given];
  return parts.every((part) => typeof part === 'string' && part !== '');
}
