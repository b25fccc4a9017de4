import type { Handle } from '../expr/handle-types.ts';
import type { List } from '../expr/handles/list-types.ts';
import type { Optional } from '../expr/handles/scalar-types.ts';
import type { Fit, KeyedRow, Maybe } from '../expr/operand-types.ts';
import type { Fixture } from '../expr/value-types.ts';
import type { ValueOf } from '../types/type.ts';
import type { RootValue, Source } from './source.ts';
import type { IsComposite } from './source-types.ts';
import type { Table } from './table.ts';
import type { TableFunction } from './table-function.ts';

export type Tables = Readonly<Record<string, Table | TableFunction | Source>>;
export type RootValues = Readonly<Record<string, RootValue>>;

/** Tables, the links between them, and root values, each as it was declared. */
export interface LowGraph<T = Tables, L = unknown, V = unknown> {
  readonly tables: T;
  readonly links: L;
  readonly values: V;
}

/** `Object[Key]`, or an empty object if there is no such key. */
type At<Object, Key> = Key extends keyof Object ? Object[Key] : Record<never, never>;

export type TableName<Low> = keyof At<Low, 'tables'> & string;
type ColumnsOf<Low, Name> = At<At<At<Low, 'tables'>, Name>, 'columns'>;
type LinksOf<Low, Name> = At<At<Low, 'links'>, Name>;

/**
 * The handle of a table's row. It has the table's columns and links, and nothing else.
 *
 * @example const minutes = (track: Row<typeof low, 'track'>) => track.milliseconds.div(60000);
 */
export type Row<Low, Name extends TableName<Low>> = RowIn<Seal<Low>, Name>;

/** The handle of the root: each table as a list, and the root values. */
export type Root<Low> = RootIn<Seal<Low>>;

/**
 * The graph in a form that messages print as `{ low: { graph: ... } }`. TypeScript elides the
 * nested properties of a type that it inferred back from a mapped type, and those of no other.
 */
type Seal<Low> = Low extends unknown
  ? { low: Box<Low> } extends Copy<infer Sealed>
    ? Sealed
    : never
  : never;
type Unseal<Sealed> = At<At<Sealed, 'low'>, 'graph'>;
type Copy<T> = { [K in keyof T]: { [J in keyof T[K]]: T[K][J] } };
interface Box<Low> {
  graph: Low;
}

// A conditional type keeps an outer alias, whose argument is the whole graph, from naming its result.
type RowIn<G, Name> = Name extends unknown ? TableRow<Name, G> : never;
type RootIn<G> = G extends unknown ? LowRoot<G> : never;

type Brand = keyof KeyedRow<unknown, unknown>;

/** What `Row` resolves to. It is exported for declaration files: write `Row`. */
export type TableRow<Name, G> = {
  readonly [K in
    | keyof ColumnsOf<Unseal<G>, Name>
    | keyof LinksOf<Unseal<G>, Name>
    | Brand]: K extends Brand
    ? KeyedRow<Name, KeyOperand<At<At<Unseal<G>, 'tables'>, Name>>>[K]
    : K extends keyof ColumnsOf<Unseal<G>, Name>
      ? Handle<ColumnsOf<Unseal<G>, Name>[K]>
      : LinkHandle<G, At<LinksOf<Unseal<G>, Name>, K>, ColumnsOf<Unseal<G>, Name>>;
};

/** What `Root` resolves to. It is exported for declaration files: write `Root`. */
export type LowRoot<G> = {
  readonly [K in TableName<Unseal<G>> | keyof At<Unseal<G>, 'values'>]: K extends TableName<
    Unseal<G>
  >
    ? At<At<Unseal<G>, 'tables'>, K> extends { params: infer Params }
      ? (...args: Called<TableArguments<Params>>) => List<TableRow<K, G>>
      : List<TableRow<K, G>>
    : Handle<RootValueType<Unseal<G>, K>>;
};

type OptionalNames<Params> = {
  [K in keyof Params]: Params[K] extends { kind: 'optional' } ? K : never;
}[keyof Params];

/** An operand for each parameter. One that is optional may be left out. */
type TableArguments<Params> = Flat<
  { readonly [K in Exclude<keyof Params, OptionalNames<Params>>]: Fit<Params[K]> } & {
    readonly [K in OptionalNames<Params>]?: Fit<Params[K]>;
  }
>;

type Flat<T> = T extends unknown ? { [K in keyof T]: T[K] } : never;
type Called<Args> = Record<never, never> extends Args ? [args?: Args] : [args: Args];

type RootValueType<Low, Name> = At<At<At<Low, 'values'>, Name>, 'type'>;

type LinkHandle<G, L, Columns> = {
  one: TableRow<At<L, 'target'>, G>;
  maybe: Optional<TableRow<At<L, 'target'>, G>>;
  many: List<TableRow<At<L, 'target'>, G>>;
}[CardinalityOf<G, L, Columns>];

type CardinalityOf<G, L, Columns> = L extends { cardinality: 'one'; on: infer On }
  ? 'optional' extends At<At<Columns, keyof On>, 'kind'>
    ? 'maybe'
    : MayBeHidden<At<At<Unseal<G>, 'tables'>, At<L, 'target'>>> extends true
      ? 'maybe'
      : 'one'
  : L extends { cardinality: 'maybe' }
    ? 'maybe'
    : 'many';

type MayBeHidden<T> = T extends { rowSecurity: infer Given }
  ? true extends Given
    ? true
    : false
  : false;

type KeyOperand<T> = T extends { columns: infer Columns; key: readonly (infer Key)[] }
  ? [Key] extends [never]
    ? 'This table has no key: use filter and first'
    :
        | { readonly [K in Key & string]: KeyPart<At<Columns, K>> }
        | (IsComposite<Key> extends true ? never : KeyPart<At<Columns, Key>>)
  : never;

/** The type of a table's key: its column's, or a record of its columns'. */
export type KeyType<Low, Name> =
  At<At<Low, 'tables'>, Name> extends { columns: infer Columns; key: readonly (infer Key)[] }
    ? IsComposite<Key> extends true
      ? {
          readonly kind: 'record';
          readonly fields: { readonly [K in Key & keyof Columns]: Columns[K] };
        }
      : At<Columns, Key>
    : never;

type KeyPart<T> = Maybe<Fit<T>> | null;

/** A row for a test: any of its columns as values, and any of its links as further fixtures. */
export type RowFixture<Low, Name extends TableName<Low>> = FixtureIn<Seal<Low>, Name>;

/** The root for a test: any of the tables as arrays of fixtures, and any of the root values. */
export type RootFixture<Low> = RootFixtureIn<Seal<Low>>;

type FixtureIn<G, Name> = Name extends unknown ? TableFixture<Name, G> : never;
type RootFixtureIn<G> = G extends unknown ? LowFixture<G> : never;

export type TableFixture<Name, G> = {
  readonly [K in
    | keyof ColumnsOf<Unseal<G>, Name>
    | keyof LinksOf<Unseal<G>, Name>]?: K extends keyof ColumnsOf<Unseal<G>, Name>
    ? Fixture<ColumnsOf<Unseal<G>, Name>[K]>
    : LinkFixture<G, At<LinksOf<Unseal<G>, Name>, K>, ColumnsOf<Unseal<G>, Name>>;
};

export type LowFixture<G> = {
  readonly [K in TableName<Unseal<G>> | keyof At<Unseal<G>, 'values'>]?: K extends TableName<
    Unseal<G>
  >
    ?
        | readonly TableFixture<K, G>[]
        | CallFixture<At<At<Unseal<G>, 'tables'>, K>, TableFixture<K, G>>
    : Fixture<RootValueType<Unseal<G>, K>>;
};

/** A table function's rows may also depend on its arguments. */
type CallFixture<T, Row> = T extends { params: infer Params }
  ? (args: { [K in keyof Params]: ValueOf<Params[K]> }) => readonly Row[]
  : never;

type LinkFixture<G, L, Columns> = {
  one: TableFixture<At<L, 'target'>, G>;
  maybe: TableFixture<At<L, 'target'>, G> | null;
  many: readonly TableFixture<At<L, 'target'>, G>[];
}[CardinalityOf<G, L, Columns>];
