import type { ColumnType, Kysely } from 'kysely';
import type { Accepted } from '../types/accepted.ts';
import type { ValueOf } from '../types/type.ts';

/**
 * The `db` of a mutation: Kysely over the low graph's tables in one database, by their names there.
 *
 * @example const audit = (db: Db<typeof low>) => db.insertInto('audit').defaultValues().execute();
 */
export type Db<Low, Database extends string | undefined = undefined> = Kysely<
  KyselyTables<Low extends { readonly tables: infer T } ? T : never, Database>
>;

type KyselyTables<Tables, Database> = {
  [K in keyof Tables as NameIn<Tables[K], Database>]: KyselyColumns<Tables[K]>;
};

type NameIn<Table, Database> = Table extends {
  readonly params?: undefined;
  readonly store: { kind: 'sql'; name: infer Name; schema: infer Schema; database: Database };
}
  ? Schema extends string
    ? `${Schema}.${Name & string}`
    : Name & string
  : never;

type KyselyColumns<Table> = Table extends { readonly columns: infer Columns }
  ? {
      -readonly [K in keyof Columns]: K extends Listed<Table, 'generated'>
        ? ColumnType<ValueOf<Columns[K]>, never, never>
        : ColumnType<
            ValueOf<Columns[K]>,
            Accepted<Columns[K]> | (K extends Listed<Table, 'defaults'> ? undefined : never),
            Accepted<Columns[K]>
          >;
    }
  : never;

/** The columns that a table lists under this option. */
export type Listed<Table, Option extends string> = Table extends {
  readonly [K in Option]: readonly (infer Column)[];
}
  ? Column
  : never;
