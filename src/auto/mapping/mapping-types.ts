import type { Relation, StoredEnum } from '../../database/catalogue.ts';
import type { TableOptions } from '../../low/table.ts';

/** A low graph as data, from which both its code and the graph itself are made. */
export interface Mapping {
  readonly tables: readonly MappedTable[];
  readonly enums: readonly MappedEnum[];
  enumOf(type: StoredEnum): MappedEnum;
  /** What was left out, renamed or read as text. */
  readonly notices: readonly string[];
}

export interface MappedTable {
  /** Its key in the low graph's `tables`. */
  readonly name: string;
  /** The name of a node over it. It is chosen here because enums, named here, share its space. */
  readonly typeName: string;
  readonly relation: Relation;
  readonly key: readonly string[];
  readonly options: TableOptions<string, string, string, boolean, string, string>;
  readonly links: MappedLink[];
}

export type Pairs = readonly (readonly [from: string, to: string])[];

export interface MappedLink {
  readonly name: string;
  readonly cardinality: 'one' | 'maybe' | 'many';
  readonly target: MappedTable;
  readonly on: Pairs;
  readonly through?: { readonly table: string; readonly on: Pairs };
}

export interface MappedEnum {
  readonly name: string;
  readonly comment: string | null;
  readonly values: readonly (readonly [name: string, label: string])[];
}
