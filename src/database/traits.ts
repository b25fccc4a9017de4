import type { TableModel } from '../low/model.ts';

export type WriteEvent = 'insert' | 'update' | 'delete';

/** What the catalogue says of writing to one table or view, for the role that asked. */
export interface TableTraits {
  readonly isView: boolean;
  /** Whether rows are also stored in tables that inherit from it, which no index spans. */
  readonly isInherited: boolean;
  /** Whether an index keeps any two rows from having one key. */
  readonly isKeyUnique: boolean;
  /** Whether nothing can change a row once a write has returned it, as an AFTER trigger can. */
  readonly returnsFinalRows: boolean;
  /** Whether a rewrite rule applies to an insert or an update. */
  readonly hasRules: boolean;
  readonly rowSecurity: boolean;
  /** Whether a policy may let the role insert a row that it cannot select. */
  readonly mayHideNewRows: boolean;
  /** Whether the role may read the version that the database keeps of each row. */
  readonly hasVersions: boolean;
  /** Whether a row lock on this view may be accepted, and yet not reach the rows under it. */
  readonly mayIgnoreLocks: boolean;
  /** Whether the role has the grant to delete. */
  readonly mayDelete: boolean;
  /** Whether the role may make and read settings, by which one statement tells the next of its rows. */
  readonly mayUseSettings: boolean;
  /** The type of its rows, in the database's own SQL. Another type may hide it under the table's name. */
  readonly rowType: string;
  readonly events: Readonly<Record<WriteEvent, EventTraits>>;
  readonly columns: ReadonlyMap<string, ColumnTraits>;
  readonly uniqueIndexes: readonly UniqueIndex[];
}

export interface TraitsSource {
  traitsOf(table: TableModel): TableTraits | Promise<TableTraits>;
}

export interface EventTraits {
  /** Whether a BEFORE trigger may change a row, or keep it from being written. */
  readonly hasTriggers: boolean;
  /** Whether a trigger fires for each statement, even one that writes no row. */
  readonly hasStatementTriggers: boolean;
  /** Whether a rewrite rule applies, in the statement's place or beside it. */
  readonly hasRules: boolean;
  /** Whether other code writes in the statement's place: INSTEAD OF, DO INSTEAD or another server. */
  readonly isReplaced: boolean;
  /** Whether the statement can give rows back. */
  readonly canReturn: boolean;
  /** The IDs of the tables in which the rows may be. */
  readonly tables: readonly number[];
}

/** Its strings are the database's own SQL. */
export interface ColumnTraits {
  readonly isReadable: boolean;
  readonly isUpdatable: boolean;
  /** Its type, or that under its domain, with no length or precision. */
  readonly type: string;
  /** Whether it is an array, where a list of lists may also be stored as a document. */
  readonly isArray: boolean;
  /** The type with its precision or length, if storing a value may round it or trim its spaces. */
  readonly rounding: { readonly type: string; readonly isText: boolean } | null;
  /** The expression of its default, if the role may run it and insert the value. */
  readonly default: string | null;
}

/** Its strings are the database's own SQL, apart from the names in `columns`. */
export interface UniqueIndex {
  /** The columns that its elements read. */
  readonly columns: readonly string[];
  readonly elements: readonly IndexElement[];
  readonly predicate: string | null;
  readonly isDeferrable: boolean;
}

export interface IndexElement {
  /** A column or an expression. */
  readonly sql: string;
  readonly isColumn: boolean;
  /** Whether it is a column, and holds to that column's own equality. */
  readonly hasOwnEquality: boolean;
  /** The equality that the index enforces. Null if the role may not name it. */
  readonly operator: string | null;
  readonly collation: string | null;
}

/** Whether a row that a statement does not give back may have been written all the same. */
export function isIntercepted({ events }: TableTraits, event: WriteEvent): boolean {
  return events[event].hasTriggers || events[event].isReplaced;
}

export function mayRead(traits: TableTraits, columns: readonly string[]): boolean {
  return columns.every((column) => traits.columns.get(column)?.isReadable !== false);
}
