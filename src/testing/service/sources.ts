import type { Definition } from '../../expr/expr.ts';
import type { FunctionStore, LowModel, SourceLookup, TableModel } from '../../low/model.ts';
import { Incomplete } from './mistake.ts';
import type { TableRows, TestRow } from './table-rows.ts';
import type { TestData } from './test-data.ts';

/** The low graph with the test's rows and values in place of the functions that would load them. */
export function withTestSources(low: LowModel, data: TestData): LowModel {
  const tables = [...low.tables].map(([name, table]): [string, TableModel] => {
    const { store } = table;
    const isReplaced = store.kind === 'source' && data.gives(name);
    return [name, isReplaced ? { ...table, store: storeOf(store, data.of(name)) } : table];
  });
  const values = [...low.values].map(([name, definition]): [string, Definition] => {
    const run = async (calls: readonly unknown[]): Promise<unknown[]> =>
      calls.map(() => data.values.get(name));
    return [name, data.gives(name) ? { ...definition, body: { kind: 'batch', run } } : definition];
  });
  return { ...low, tables: new Map(tables), values: new Map(values) };
}

/** It has the functions that the real one has and no more, so that the same graphs are refused. */
function storeOf(store: FunctionStore, own: TableRows): FunctionStore {
  const plain = (rows: readonly TestRow[], fields: readonly string[]): object[] =>
    rows.map((row) => Object.fromEntries(fields.map((name) => [name, own.read(row, name)])));
  const lookup =
    (columns: readonly string[], isSingle: boolean): SourceLookup =>
    (keys, { fields }) =>
      keys.map((key) => {
        const values =
          columns.length === 1 ? [key] : columns.map((name) => Reflect.get(key as object, name));
        try {
          const found = plain(own.find(columns, values), fields);
          return isSingle ? (found[0] ?? null) : found;
        } catch (error) {
          if (error instanceof Incomplete) return error;
          throw error;
        }
      });
  return {
    ...store,
    load: store.load && lookup(own.table.key, true),
    loadBy: Object.fromEntries(Object.keys(store.loadBy).map((by) => [by, lookup([by], false)])),
    list: store.list && (({ fields }) => plain(own.rows, fields)),
  };
}
