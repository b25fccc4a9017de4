import {
  type CompiledQuery,
  type DatabaseConnection,
  type Driver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
} from 'kysely';
import type { Transaction } from '../../database/driver.ts';
import type { TableModel } from '../../low/model.ts';
import { setOwn } from '../../types/own-keys.ts';
import { itemBaseOf, type Type } from '../../types/type.ts';
import { ColumnValues, parameterText } from './parameters.ts';
import { resultTypes } from './query-columns.ts';
import { cellReader } from './results.ts';

const ISO_STYLES = {
  text: "select set_config('DateStyle', 'ISO', true), set_config('IntervalStyle', 'iso_8601', true)",
};

export function kyselyOn(transaction: Transaction, tables: readonly TableModel[]): Kysely<unknown> {
  return new Kysely({
    dialect: {
      createAdapter: () => new PostgresAdapter(),
      createIntrospector: (db) => new PostgresIntrospector(db),
      createDriver: () => driverOn(transaction, connectionOn(transaction, tables)),
      createQueryCompiler: () => ({
        compileQuery: (node, id) =>
          new PostgresQueryCompiler().compileQuery(
            new ColumnValues(tables).transformNode(node, id),
            id,
          ),
      }),
    },
  });
}

/** A transaction within the mutation's own is a savepoint. */
function driverOn(transaction: Transaction, connection: DatabaseConnection): Driver {
  const nothing = async (): Promise<void> => {};
  const run = async (text: string): Promise<void> => void (await transaction.run({ text }, []));
  const release = (): Promise<void> => run('release savepoint bilevel');
  return {
    init: nothing,
    destroy: nothing,
    releaseConnection: nothing,
    acquireConnection: async () => connection,
    beginTransaction: () => run('savepoint bilevel'),
    commitTransaction: release,
    rollbackTransaction: () => run('rollback to savepoint bilevel').then(release),
  };
}

function connectionOn(transaction: Transaction, tables: readonly TableModel[]): DatabaseConnection {
  return {
    async executeQuery<Row>({ query, sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
      const types = resultTypes(query, tables);
      const values = parameters.map(parameterText);
      // Rolling back to a savepoint undoes the setting, so it is not remembered.
      if ([...types.values()].some(hasStyle)) await transaction.run(ISO_STYLES, []);
      const { columns, rows, count } = await transaction.query({ text: sql }, values);
      const readers = columns.map(({ name, typeId }) => cellReader(typeId, types.get(name)));
      const objectOf = (cells: readonly (string | null)[]): Row => {
        const row: Record<string, unknown> = {};
        for (const [at, { name }] of columns.entries()) {
          const cell = cells[at] ?? null;
          setOwn(row, name, cell === null ? null : readers[at]?.(cell));
        }
        return row as Row;
      };
      return { rows: rows.map(objectOf), numAffectedRows: BigInt(count) };
    },
    streamQuery() {
      throw new Error('db cannot stream. Use execute(), with a limit for each part.');
    },
  };
}

/** Whether the server's settings decide how a value of this type is printed. */
function hasStyle(type: Type | undefined): boolean {
  const base = type && itemBaseOf(type);
  return base !== undefined && ['date', 'dateTime', 'localDateTime', 'interval'].includes(base);
}
