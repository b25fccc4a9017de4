import type { Definition } from '../expr/expr.ts';
import type { SqlName, Type } from '../types/type.ts';

/** What a source's functions are told about the request. */
export interface SourceRequest {
  /** The columns that the request reads. A row may leave out the others. */
  readonly fields: readonly string[];
  readonly context: Readonly<Record<string, unknown>>;
}

/** Gives one answer for each key. A key is a value, or an object by column if it is composite. */
export type SourceLookup = (
  keys: readonly unknown[],
  request: SourceRequest,
) => readonly unknown[] | Promise<readonly unknown[]>;

export interface SqlStore {
  readonly kind: 'sql';
  /** Undefined for the service's main database. */
  readonly database: string | undefined;
  readonly schema: string | undefined;
  readonly name: string;
}

export interface FunctionStore {
  readonly kind: 'source';
  readonly name: string;
  /** By key: a row, null or an Error for each. */
  readonly load: SourceLookup | undefined;
  /** By one other column: a list of rows, or an Error, for each value. */
  readonly loadBy: Readonly<Record<string, SourceLookup>>;
  /** Every row, for the list at the root. */
  readonly list:
    | ((request: SourceRequest) => readonly unknown[] | Promise<readonly unknown[]>)
    | undefined;
}

/** Equal columns, one on each side of a link. */
export interface ColumnPair {
  readonly from: string;
  readonly to: string;
}

export function reversedPairs(pairs: readonly ColumnPair[]): ColumnPair[] {
  return pairs.map(({ from, to }) => ({ from: to, to: from }));
}

export interface LinkModel {
  readonly name: string;
  readonly target: string;
  /** `maybe` also stands for a link to one whose columns are optional, or whose row may be hidden. */
  readonly cardinality: 'one' | 'maybe' | 'many';
  /** Whether it was declared with `one`. */
  readonly isForeignKey?: boolean;
  /** From this table to the target or, if there is one, to the join table. */
  readonly on: readonly ColumnPair[];
  /** The join table, and the columns from it to the target. */
  readonly through: { readonly table: string; readonly on: readonly ColumnPair[] } | undefined;
}

/** A parameter of a table function. */
export interface TableParameter {
  readonly type: Type;
  /** Its type in the database, or that of its items, if the author has named one. */
  readonly cast: SqlName | undefined;
  /** Whether a null is left out of the call, so that the function's default applies. */
  readonly hasDefault?: boolean;
  readonly isVariadic?: boolean;
}

export interface TableModel {
  /** Its name in the low graph, which may differ from that in its store. */
  readonly name: string;
  readonly store: SqlStore | FunctionStore;
  /** Set for a table function, in the function's order. Each scan of one has `args` for them. */
  readonly params?: ReadonlyMap<string, TableParameter> | undefined;
  /** For a function that takes a row first, the row's table. The first `params` are the row's key. */
  readonly rowOf?: Pick<TableModel, 'name' | 'store' | 'key'> | undefined;
  /** Set for a table function that may write. */
  readonly isVolatile?: boolean | undefined;
  readonly columns: ReadonlyMap<string, Type>;
  /** Empty for a table with no key. */
  readonly key: readonly string[];
  /** The columns that an insert may leave out, and those that nothing may write. */
  readonly defaults?: readonly string[] | undefined;
  readonly generated?: readonly string[] | undefined;
  /** The collation by which a link to each of these columns compares. */
  readonly collations?: ReadonlyMap<string, SqlName> | undefined;
  /** Whether the database itself may hide rows. */
  readonly rowSecurity?: boolean | undefined;
  readonly links: ReadonlyMap<string, LinkModel>;
}

/** A low graph without its TypeScript types: what the check and the engine read. */
export interface LowModel {
  readonly tables: ReadonlyMap<string, TableModel>;
  /** Root values, each a batch function with no parameters. */
  readonly values: ReadonlyMap<string, Definition>;
}
