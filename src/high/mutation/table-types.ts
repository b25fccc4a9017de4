/** What a mutation's types read of the low graph. */
import type { Listed } from '../../database/kysely-types.ts';
import type { IsComposite } from '../../low/source-types.ts';
import type { Accepted } from '../../types/accepted.ts';
import type { ValueOf } from '../../types/type.ts';
import type { Flat } from '../declare/reference-types.ts';
import type { At, Part } from './message-types.ts';

export type TableOf<Low, Over> = Low extends { readonly tables: infer Tables }
  ? Tables[Over & keyof Tables]
  : never;

export type ColumnsOf<Table> = Table extends { readonly columns: infer Columns } ? Columns : never;

export type ColumnName<Table> = keyof ColumnsOf<Table> & string;

export type Writable<Table> = Exclude<ColumnName<Table>, Listed<Table, 'generated'>>;

export type KeyName<Table> = Listed<Table, 'key'> & string;

export type DatabaseOf<Table> = Table extends {
  readonly store: { database: infer Name extends string };
}
  ? Name
  : undefined;

/** The links that leave a table, by name. */
export type LinksOf<Low, Over> = Over extends keyof At<Low, 'links'>
  ? At<Low, 'links'>[Over]
  : Record<never, never>;

/** Some of a table's columns, with their canonical values. */
export type Cells<Table, Names extends string> = Flat<{
  [K in Names]: ValueOf<At<ColumnsOf<Table>, K>>;
}>;

/** A key as code gives it: its column's value, or a record of its columns'. */
export type KeyValue<Table> =
  IsComposite<KeyName<Table>> extends true
    ? KeyRecord<Table>
    : Accepted<At<ColumnsOf<Table>, KeyName<Table>>>;

type KeyRecord<Table> = Flat<{ [K in KeyName<Table>]: Accepted<At<ColumnsOf<Table>, K>> }>;

// Messages print these three by name, as they do any union or intersection. `G` hides the low graph.

/** A column that is not generated. */
export type WritableColumn<Over, G> = Writable<TableOf<Part<G, 'low'>, Over>> & string;

export type Column<Over, G> = keyof ColumnsOf<TableOf<Part<G, 'low'>, Over>> & string;

export type ColumnOrLink<Over, G> =
  Column<Over, G> | (keyof LinksOf<Part<G, 'low'>, Over> & string);
