import type { TableModel } from '../low/model.ts';

/** What the catalogue says of a column that lets a statement use a form which an index can serve. */
export interface ColumnStorage {
  /** Names it within its database. */
  readonly id: string;
  readonly isNotNull: boolean;
  /** Whether it is worked out when it is read, which may fail. */
  readonly isComputed: boolean;
  /** The columns in which a foreign key has each of its values be, in a row that no policy hides. */
  readonly references: readonly string[];
  /** Set for plain text whose values are equal only if they are the same. */
  readonly text: TextStorage | null;
  /** For an enum of the database's, its labels in their order. */
  readonly labels: readonly string[] | null;
  /** For each ordered index that has it, the columns ahead of it there. An expression is null. So is the whole for a view. */
  readonly indexes: readonly (readonly (string | null)[])[] | null;
}

/**
 * The way to compare by code point that the column has an index for: by its `own` collation, by the
 * operators for a `pattern`, or else by a `binary` collation.
 */
export type TextStorage = 'own' | 'pattern' | 'binary';

export interface TableStorage {
  /** The same for two answers that say the same. */
  readonly version: string;
  /** Whether it is a view or a foreign table, where even one row may take any amount of work. */
  readonly isComputed: boolean;
  readonly columns: ReadonlyMap<string, ColumnStorage>;
}

/** Undefined where it is not known. A statement then has a form that is right for any column. */
export type StorageOf = (table: TableModel, column: string) => ColumnStorage | undefined;
