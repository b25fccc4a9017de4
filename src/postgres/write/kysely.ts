import {
  type CompiledQuery,
  type DatabaseConnection,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  type QueryResult,
  RawNode,
} from 'kysely';
import type { Transaction } from '../../database/driver.ts';
import type { TableModel } from '../../low/model.ts';
import { setOwn } from '../../types/own-keys.ts';
import { EscapingCompiler } from './compiler.ts';
import { ColumnValues, parameterText } from './parameters.ts';
import { resultTypes, selectsAll } from './query-columns.ts';
import { cellReader } from './results.ts';
import { SavepointDriver } from './savepoints.ts';
import { EXACT_STYLES, hasStyle, isCommand, mayChangeStyles } from './styles.ts';

export function kyselyOn(transaction: Transaction, tables: readonly TableModel[]): Kysely<unknown> {
  return new Kysely({
    dialect: {
      createAdapter: () => new PostgresAdapter(),
      createIntrospector: (db) => new PostgresIntrospector(db),
      createDriver: () => new SavepointDriver(connectionOn(transaction, tables)),
      createQueryCompiler: () => ({
        compileQuery: (node, id) =>
          new EscapingCompiler().compileQuery(new ColumnValues(tables).transformNode(node, id), id),
      }),
    },
  });
}

function connectionOn(transaction: Transaction, tables: readonly TableModel[]): DatabaseConnection {
  let hasExactStyles = false;
  return {
    async executeQuery<Row>({ query, sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
      const types = resultTypes(query, tables);
      const values = parameters.map(parameterText);
      const needsStyles = RawNode.is(query)
        ? !isCommand(sql)
        : selectsAll(query) || [...types.values()].some(hasStyle);
      const setting = needsStyles && !hasExactStyles && transaction.run(EXACT_STYLES, []);
      hasExactStyles = (hasExactStyles || needsStyles) && !mayChangeStyles(sql);
      // Both are queued at once, so that statements run in the order in which they were made.
      const [, { columns, rows, count }] = await Promise.all([
        setting,
        transaction.query({ text: sql }, values),
      ]);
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
