import type {
  Relation,
  ResultColumn,
  Routine,
  RoutineParameter,
  StoredEnum,
} from '../../database/catalogue.ts';
import type { TableOptions } from '../../low/table.ts';

/** What a pull was asked for, which its file remembers. */
export interface PullOptions {
  /** Undefined for all of them. */
  readonly schemas?: readonly string[] | undefined;
  readonly functions?: boolean | undefined;
  /** Whether it counts the rights of the roles that the login can switch to. */
  readonly jwt?: boolean | undefined;
}

/** A low graph as data, from which both its code and the graph itself are made. */
export interface Mapping {
  readonly options: PullOptions;
  readonly tables: readonly MappedTable[];
  readonly functions: readonly MappedFunction[];
  readonly enums: readonly MappedEnum[];
  enumOf(type: StoredEnum): MappedEnum;
  /** What was left out, renamed or read as text. */
  readonly notices: readonly string[];
}

export interface MappedTable {
  /** Its key in the low graph's `tables`. */
  readonly name: string;
  /** What one of its rows is called: `user` for `users`. */
  readonly noun: string;
  /** The name of a node over it. It is chosen here because enums, named here, share its space. */
  readonly typeName: string;
  readonly relation: Relation;
  /** Whether `relation` has every column that the database's has. */
  readonly isWhole: boolean;
  readonly key: readonly string[];
  readonly options: TableOptions<string, string, string, boolean, string, string>;
  readonly links: MappedLink[];
}

export type Pairs = readonly (readonly [from: string, to: string])[];

export interface MappedLink {
  readonly name: string;
  /** What it is best called, the best first, and the same with every table in the singular. */
  readonly names: readonly string[];
  readonly singularNames: readonly string[];
  /** Set if the best of those is the name of its own column, which a low graph cannot give it. */
  readonly isOwnName?: boolean;
  readonly cardinality: 'one' | 'maybe' | 'many';
  readonly target: MappedTable;
  readonly on: Pairs;
  readonly through?: { readonly table: string; readonly on: Pairs };
  /** Where its join table is not known by its key, the two links that it is a shortcut for. */
  readonly steps?: readonly MappedLink[] | undefined;
}

export interface MappedEnum {
  readonly name: string;
  readonly comment: string | null;
  readonly values: readonly (readonly [name: string, label: string])[];
}

/** A function as a table function, whatever it returns. */
export interface MappedFunction {
  /** Its key in the low graph's `tables`. */
  readonly name: string;
  /** What its field is named after. */
  readonly title: string;
  /** The name of the type of its rows, if they are records. */
  readonly typeName: string;
  readonly routine: Routine;
  /** The table whose row it takes first. Its parameters then start with that row's key. */
  readonly rowOf: MappedTable | undefined;
  readonly params: readonly MappedParameter[];
  readonly columns: readonly ResultColumn[];
  /** The table whose rows it gives. If that has a key, those are its columns, and `link` leads there. */
  readonly target: MappedTable | undefined;
  readonly link: string | undefined;
}

export interface MappedParameter
  extends Pick<RoutineParameter, 'type' | 'cast' | 'isVariadic' | 'isRequired' | 'default'> {
  /** As an argument in GraphQL, and in the low graph. */
  readonly name: string;
  readonly lowName: string;
  /** The column, if it is a part of a row's key. */
  readonly column?: string;
}
