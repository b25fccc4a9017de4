import type { Dialect } from '../../database/dialect.ts';
import type { Driver } from '../../database/driver.ts';
import { Located } from '../../engine/mutation/place.ts';
import type { Declarations } from '../../high/declare/declarations.ts';
import {
  type ColumnDefault,
  fillTables,
  type PGliteClient,
  postgres,
  type TestTable,
  unknownDefaultOf,
} from '../../postgres/dialect.ts';
import { assumedDefault, instantAs } from './defaults.ts';
import { Incomplete } from './mistake.ts';
import type { TableRows } from './table-rows.ts';
import type { TestData } from './test-data.ts';

function rethrow(error: unknown): never {
  const message = unknownDefaultOf(error instanceof Located ? error.cause : error);
  throw message === undefined ? error : new Incomplete(message);
}

/** PostgreSQL's dialect, which also tells a test of a default that it has to give. */
export const pgliteDialect: Dialect = {
  ...postgres,
  connect(client, options): Driver {
    const driver = postgres.connect(client, options);
    return {
      waiting: 0,
      run: (...args) => driver.run(...args).catch(rethrow),
      transaction: (work, own) => driver.transaction(work, own).catch(rethrow),
    };
  },
};

/** Gives one database its tables and their rows. `now` is set if the test has fixed it. */
export async function prepareDatabase(
  client: PGliteClient,
  name: string | undefined,
  setting: { graph: Declarations; data: TestData; now: string | undefined },
): Promise<void> {
  const { graph, data, now } = setting;
  const all = data.in(name);
  const replaced = all.find(({ table }) => table.params && data.gives(table.name))?.table.name;
  if (replaced !== undefined) {
    throw new TypeError(
      `testService: a database runs the table function ${replaced}. Leave it out of rows, and create it there.`,
    );
  }
  const tables = all
    .filter(({ table }) => !table.params)
    .map(
      (own): TestTable => ({
        table: own.table,
        defaults: defaultsOf(own, now),
        unique: uniqueOf(own, graph, data),
        references: referencesOf(own, data),
        rows: (isMade) => (isMade ? completed(own) : own.rows.map(({ cells }) => cells)),
      }),
    );
  try {
    await fillTables(client, tables);
  } catch (cause) {
    if (cause instanceof TypeError) throw cause;
    const { message, detail } = cause as Error & { detail?: string };
    const why = detail ? `${message}. ${detail}` : `${message}.`;
    throw new Error(`testService: the database refused its tables or rows: ${why}`, { cause });
  }
}

function defaultsOf(
  { table, defaults }: TableRows,
  now: string | undefined,
): TestTable['defaults'] {
  const defaultOf = (column: string): ColumnDefault | undefined => {
    const kind = assumedDefault(table, column);
    if (kind === undefined) return undefined;
    if (defaults.has(column)) return { kind: 'value', value: defaults.get(column) };
    if (kind === 'now' && now) return { kind: 'value', value: instantAs(table, column, now) };
    if (kind !== 'unknown') return { kind };
    const message = `An insert left out ${table.name}.${column}, whose default the low graph does not know. Give it to testService: defaults: { ${table.name}: { ${column}: … } }.`;
    return { kind, message };
  };
  return new Map(
    [...table.columns.keys()].flatMap((column) => {
      const own = defaultOf(column);
      return own ? [[column, own]] : [];
    }),
  );
}

/** An upsert needs a unique index on the columns that it finds its row by. */
function uniqueOf(own: TableRows, graph: Declarations, data: TestData): TestTable['unique'] {
  const nameOf = (columns: readonly string[]): string => JSON.stringify(columns.toSorted());
  const indexes = new Map<string, readonly string[]>();
  for (const declaration of graph.generated) {
    if (declaration.kind !== 'upsert' || !declaration.on) continue;
    const over = graph.nodes.find(({ name }) => name === declaration.node)?.over;
    if (over?.kind !== 'row' || data.of(over.table) !== own) continue;
    indexes.set(nameOf(declaration.on), declaration.on);
  }
  indexes.delete(nameOf(own.table.key));
  return [...indexes.values()];
}

function referencesOf({ table }: TableRows, data: TestData): TestTable['references'] {
  return [...table.links.values()].flatMap(({ isForeignKey, target, on }) => {
    const to = data.of(target).table;
    const columns = to.key.flatMap((key) => on.find((pair) => pair.to === key)?.from ?? []);
    const isToKey = columns.length === on.length && columns.length === to.key.length;
    return isForeignKey && isToKey ? [{ columns, to }] : [];
  });
}

/** SQL would take a null for a value that was left out, and filter by it without a word. */
function completed(own: TableRows): ReadonlyMap<string, unknown>[] {
  const columns = [...own.table.columns.keys()];
  return own.rows.map((row) => {
    const cells = new Map(columns.map((column) => [column, own.valueOf(row, column)]));
    const lacking = columns.filter((column) => cells.get(column) === undefined);
    if (lacking.length === 0) return cells;
    throw new TypeError(`testService: ${own.lacks(row, lacking, 'the database needs')}`);
  });
}
