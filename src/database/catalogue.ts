import type { NativeName } from '../types/type.ts';

/** What a database says of itself, in an order that depends on names alone. */
export interface Catalogue {
  readonly relations: readonly Relation[];
  /** The functions and procedures of the schemas below. */
  readonly routines: readonly Routine[];
  /** The schemas that the role may use, apart from the database's own. */
  readonly schemas: readonly string[];
  /** The schemas with a table for a role whose rights this one has only once it switches to it. */
  readonly schemasOfOtherRoles: readonly string[];
}

/** A table, a view, or a partition. */
export interface Relation {
  readonly id: number;
  readonly schema: string;
  readonly name: string;
  readonly kind: 'table' | 'view' | 'materialized view' | 'foreign table';
  readonly comment: string | null;
  /** Whether the search path finds it by its bare name. */
  readonly isVisible: boolean;
  /** A partition, or a part of an extension: neither is pulled. */
  readonly isInternal: boolean;
  readonly isPopulated: boolean;
  readonly rowSecurity: boolean;
  /** Whether other tables inherit from it, whose rows it shows but its indexes do not cover. */
  readonly isInherited: boolean;
  readonly columns: readonly Column[];
  readonly indexes: readonly Index[];
  readonly foreignKeys: readonly ForeignKey[];
}

export interface Column {
  readonly name: string;
  readonly type: StoredType;
  /** As psql shows it. */
  readonly typeName: string;
  /** The catalogue's names for its type and each that it is a domain over or an array of. */
  readonly typeNames: readonly string[];
  /** Null for the database's default, and for a type that has none. */
  readonly collation: Collation | null;
  readonly comment: string | null;
  readonly isNullable: boolean;
  readonly hasDefault: boolean;
  readonly isGenerated: boolean;
  /** Set if its default is the next value of a sequence. */
  readonly isSerial?: boolean;
  readonly isReadable: boolean;
}

export interface Collation {
  /** Null if it is one of the database's own. */
  readonly schema: string | null;
  readonly name: string;
  /** Whether only the same text is equal. */
  readonly isDeterministic: boolean;
}

export interface StoredEnum {
  readonly kind: 'enum';
  readonly schema: string;
  readonly name: string;
  readonly comment: string | null;
  readonly labels: readonly string[];
}

export interface StoredNative {
  readonly kind: 'native';
  readonly native: NativeName;
  /** Whether a foreign key can join it to plain text. */
  readonly isText: boolean;
  /** Set if the search path does not find it. */
  readonly isHidden?: boolean;
}

/** A column's type, with domains replaced by what they are over. */
export type StoredType =
  | { readonly kind: 'scalar'; readonly name: ScalarName }
  | StoredNative
  | StoredEnum
  | { readonly kind: 'array'; readonly of: StoredType; readonly dimensions: number };

/** The member of `t` that reads it. */
export type ScalarName =
  | 'boolean'
  | 'int'
  | 'bigInt'
  | 'float'
  | 'decimal'
  | 'string'
  | 'date'
  | 'time'
  | 'dateTime'
  | 'localDateTime'
  | 'interval'
  | 'uuid'
  | 'bytes'
  | 'json';

/** A valid index that covers every row. */
export interface Index {
  /** Null for an expression. Columns that it only includes are left out. */
  readonly columns: readonly (string | null)[];
  /** By which it compares each of those. Null for the database's default, and where there is none. */
  readonly collations: readonly (Collation | null)[];
  readonly isUnique: boolean;
  readonly isPrimary: boolean;
}

export interface ForeignKey {
  readonly columns: readonly string[];
  readonly target: number;
  readonly targetColumns: readonly string[];
  /** False after `not valid`, when old rows may lead nowhere. */
  readonly isValidated: boolean;
  /** Whether its last column is a period, which the target's rows cover and need not equal. */
  readonly hasPeriod: boolean;
}

/** A function or a procedure. */
export interface Routine {
  readonly schema: string;
  readonly name: string;
  readonly comment: string | null;
  /** Whether the search path finds it by its bare name. */
  readonly isVisible: boolean;
  /** The extension that it is a part of. */
  readonly extension: string | null;
  /** Why no statement can call it as a table, whatever is pulled. */
  readonly obstacle: string | undefined;
  /** Whether it may write. */
  readonly isVolatile: boolean;
  /** Whether any null argument makes it null. */
  readonly isStrict: boolean;
  readonly isSet: boolean;
  readonly params: readonly RoutineParameter[];
  readonly result: RoutineResult;
}

export interface RoutineParameter {
  readonly name: string | null;
  readonly type: StoredType;
  /** As psql shows it. */
  readonly typeName: string;
  /** The type to cast an argument or its items to, where `type` does not imply it. */
  readonly cast: string | undefined;
  /** The relation that it is a row of. */
  readonly relation: number | null;
  readonly isVariadic: boolean;
  /** Whether null is no value for it: its domain forbids one, or SQL could not give it its default. */
  readonly isRequired: boolean;
  /** A constant as its text, or null for NULL. Any other is `computed`, for a call that leaves it out. */
  readonly default: { readonly constant: string | null } | 'computed' | undefined;
}

export type RoutineResult =
  | { readonly kind: 'row'; readonly relation: number }
  /** One `value`, or `void`, has one column. */
  | { readonly kind: 'value' | 'record' | 'void'; readonly columns: readonly ResultColumn[] };

export type ResultColumn = Pick<Column, 'name' | 'type'>;

/** Whether no two rows can agree in all these columns. */
export function isUnique({ indexes }: Relation, columns: readonly string[]): boolean {
  return indexes.some(
    (index) =>
      index.isUnique && index.columns.every((own) => own !== null && columns.includes(own)),
  );
}

export function qualified({ schema, name }: { schema: string; name: string }): string {
  return `${schema}.${name}`;
}

export function columnNamed(relation: Relation | undefined, name: string): Column | undefined {
  return relation?.columns.find((column) => column.name === name);
}
