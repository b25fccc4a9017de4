import type { Collation, Column, ResultColumn } from '../database/catalogue.ts';
import type { MappedFunction, MappedLink, MappedTable } from './mapping/mapping-types.ts';

/** A high graph as data, from which both its code and the graph itself are made. */
export interface Api {
  readonly nodes: readonly Outline[];
  readonly queries: readonly FunctionField[];
  readonly mutations: readonly FunctionField[];
}

/** A name that clients may depend on, and perhaps a better one to serve beside it. */
export interface Member {
  readonly name: string;
  readonly better?: string | undefined;
}

/** The node over one table. */
export interface Outline {
  readonly table: MappedTable;
  /** The root field that finds a row, and the one that lists them. Undefined where there is none. */
  readonly finder: Member | undefined;
  readonly lister: Member | undefined;
  readonly columns: readonly ColumnField[];
  /** The fields of the key, in its order. */
  readonly key: readonly ColumnField[];
  readonly links: readonly LinkField[];
  readonly lookups: readonly Lookup[];
  readonly functions: readonly FunctionField[];
}

export interface ColumnField extends Member {
  readonly column: Column;
  readonly isSortable: boolean;
}

export interface LinkField extends Member {
  readonly link: MappedLink;
}

/** A root field that finds a row by a unique key. */
export interface Lookup {
  readonly name: string;
  readonly args: readonly LookupArgument[];
}

export interface LookupArgument {
  readonly name: string;
  readonly column: Column;
  /** The collation of the index, if that is not the column's. */
  readonly collation: Collation | undefined;
}

export interface FunctionField {
  readonly name: string;
  readonly of: MappedFunction;
  /** Set for a function of a row that gives one value, which a filter can test. */
  readonly isFilterable?: boolean;
  /** The fields of the record that it gives. None if it gives a value, or a node. */
  readonly record: readonly { readonly name: string; readonly column: ResultColumn }[] | undefined;
}
