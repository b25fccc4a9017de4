import {
  type CompiledQuery,
  type DatabaseConnection,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  type QueryResult,
  RawNode,
} from 'kysely';
import type { KyselyHost } from '../../database/dialect.ts';
import type { Transaction } from '../../database/driver.ts';
import type { ColumnInput } from '../../database/refusal.ts';
import type { TraitsSource } from '../../database/traits.ts';
import type { TableModel } from '../../low/model.ts';
import { setOwn } from '../../types/own-keys.ts';
import { remembered } from '../../types/remembered.ts';
import { refusedParameter } from '../refused-parameter.ts';
import { EscapingCompiler } from './compiler.ts';
import { ColumnValues, NestedList, parameterText } from './parameters.ts';
import { resultTypes, selectsAll } from './query-columns.ts';
import { rememberInputs } from './refusal.ts';
import { cellReader } from './results.ts';
import { SavepointDriver } from './savepoints.ts';
import { EXACT_STYLES, hasStyle, isCommand, mayChangeStyles } from './styles.ts';

/** The values that each compiled query has for columns. */
const inputsOfQuery = new WeakMap<object, readonly ColumnInput[]>();

export function kyselyOn(
  transaction: Transaction,
  tables: readonly TableModel[],
  host: KyselyHost,
): Kysely<unknown> {
  return new Kysely({
    dialect: {
      createAdapter: () => new PostgresAdapter(),
      createIntrospector: (db) => new PostgresIntrospector(db),
      createDriver: () => new SavepointDriver(connectionOn(transaction, tables, host), host),
      createQueryCompiler: () => ({
        compileQuery(node, id) {
          const values = new ColumnValues(tables);
          const compiled = new EscapingCompiler().compileQuery(values.transformNode(node, id), id);
          inputsOfQuery.set(compiled.query, values.inputs);
          return compiled;
        },
      }),
    },
  });
}

/** What a failed query gave to each column, and any other parameter that the server refused. */
function inputsOf({ query, parameters }: CompiledQuery, error: unknown): ColumnInput[] {
  const groups = new Map<string, ColumnInput & { values: unknown[] }>();
  for (const input of inputsOfQuery.get(query) ?? []) {
    const key = JSON.stringify([input.table?.name, input.column, input.isSought]);
    remembered(groups, key, () => ({ ...input, values: [] })).values.push(input.values[0]);
  }
  const at = refusedParameter(error);
  const refused = at === undefined ? [] : [parameters[at]];
  const loose = refused.map((value) => ({ ...NO_COLUMN, values: [value] }));
  return [...groups.values(), ...loose];
}

const NO_COLUMN = { table: undefined, column: undefined, isSought: false };

function connectionOn(
  transaction: Transaction,
  tables: readonly TableModel[],
  catalogue: TraitsSource,
): DatabaseConnection {
  let hasExactStyles = false;
  /** Once a statement has had to wait for the catalogue, later ones wait behind it. */
  let waiting: Promise<unknown> | undefined;
  const inTurn = (parameters: readonly unknown[]): Promise<(string | null)[]> => {
    const texts = async (): Promise<(string | null)[]> => {
      const all: (string | null)[] = [];
      for (const own of parameters)
        all.push(own instanceof NestedList ? await own.text(catalogue) : parameterText(own));
      return all;
    };
    const result = (waiting ?? Promise.resolve()).then(texts);
    waiting = result.catch(() => {});
    return result;
  };
  return {
    async executeQuery<Row>(compiled: CompiledQuery): Promise<QueryResult<Row>> {
      const { query, sql, parameters } = compiled;
      const types = resultTypes(query, tables);
      const mustWait = waiting || parameters.some((own) => own instanceof NestedList);
      const values = mustWait ? await inTurn(parameters) : parameters.map(parameterText);
      const needsStyles = RawNode.is(query)
        ? !isCommand(sql)
        : selectsAll(query) || [...types.values()].some(hasStyle);
      const setting = needsStyles && !hasExactStyles && transaction.run(EXACT_STYLES, []);
      hasExactStyles = (hasExactStyles || needsStyles) && !mayChangeStyles(sql);
      // Both are queued at once, so that statements run in the order in which they were made.
      const [, { columns, rows, count }] = await Promise.all([
        setting,
        transaction.query({ text: sql }, values),
      ]).catch((error: unknown) => {
        rememberInputs(error, () => inputsOf(compiled, error));
        throw error;
      });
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
