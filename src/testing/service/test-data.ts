import type { LowModel, TableModel } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import { didYouMean } from '../../types/suggest.ts';
import { kindOf, type Path, printPath } from '../../types/value-error.ts';
import { accepted } from '../accepted.ts';
import { Incomplete } from './mistake.ts';
import { TableRows, type TestRow } from './table-rows.ts';

type Given = ReadonlyMap<string, unknown>;

/** A test's `rows` and `defaults`, checked and copied. */
export class TestData {
  /** The root values that it gives. */
  readonly values = new Map<string, unknown>();
  readonly #low: LowModel;
  readonly #rows: Given;
  readonly #defaults: Given;
  readonly #now: string;
  readonly #tables = new Map<string, TableRows>();

  constructor(low: LowModel, given: { rows?: unknown; defaults?: unknown }, now: string) {
    const tables = [...low.tables.keys()];
    this.#rows = named(given.rows ?? {}, ['rows'], [...tables, ...low.values.keys()]);
    this.#defaults = named(given.defaults ?? {}, ['defaults'], tables);
    this.#low = low;
    this.#now = now;
    for (const [name, { returns }] of low.values) {
      if (this.gives(name))
        this.values.set(
          name,
          accepted('testService', returns, this.#rows.get(name), ['rows', name]),
        );
    }
    // The low graph may know one table of a database by several names.
    const groups = new Map<unknown, TableModel[]>();
    for (const table of low.tables.values())
      remembered(groups, placeOf(table), () => []).push(table);
    for (const group of groups.values()) {
      const rows = group.flatMap((table) => {
        const listed = this.#rows.get(table.name) ?? [];
        return table.params && typeof listed === 'function' ? [] : this.#listed(table, listed);
      });
      const own = this.#tableOf(group, rows);
      for (const { name } of group) this.#tables.set(name, own);
    }
  }

  gives(name: string): boolean {
    return this.#rows.has(name);
  }

  of(table: string): TableRows {
    return this.#tables.get(table) as TableRows;
  }

  /** The rows of a table function for these arguments, which are in the order of its parameters. */
  call(name: string, values: readonly unknown[]): TableRows {
    const table = this.#low.tables.get(name) as TableModel;
    const names = [...(table.params?.keys() ?? [])];
    const given = this.#rows.get(name);
    if (given === undefined) {
      throw new Incomplete(
        `${name} is a function of the database's. Give its rows: rows: { ${name}: ({ ${names.join(', ')} }) => […] }.`,
      );
    }
    if (typeof given !== 'function') return this.of(name);
    const rows = given(Object.fromEntries(names.map((own, at) => [own, values[at]])));
    try {
      return this.#tableOf([table], this.#listed(table, rows));
    } catch (error) {
      throw error instanceof TypeError ? new Incomplete(error.message) : error;
    }
  }

  /** Each table and table function of one database, once. */
  in(database: string | undefined): TableRows[] {
    return [...new Set(this.#tables.values())].filter(
      ({ table: { store } }) => store.kind === 'sql' && store.database === database,
    );
  }

  #tableOf(group: readonly TableModel[], rows: readonly TestRow[]): TableRows {
    const defaults = group.flatMap((table) => [
      ...cellsOf(table, this.#defaults.get(table.name) ?? {}, ['defaults', table.name]),
    ]);
    return new TableRows(merged(group), rows, new Map(defaults), this.#now);
  }

  #listed(table: TableModel, given: unknown): TestRow[] {
    const path = ['rows', table.name];
    if (!Array.isArray(given)) throw wrong(path, 'an array of rows', given);
    return Array.from(given, (row, at) => ({
      path: [...path, at],
      cells: cellsOf(table, row, [...path, at]),
    }));
  }
}

function placeOf(table: TableModel): unknown {
  const { store } = table;
  const isTable = store.kind === 'sql' && !table.params;
  return isTable ? JSON.stringify([store.database, store.schema, store.name]) : table;
}

/** A table with all that any of its declarations says. */
function merged(group: readonly TableModel[]): TableModel {
  const firstLast = group.toReversed();
  return {
    ...(group[0] as TableModel),
    columns: new Map(firstLast.flatMap(({ columns }) => [...columns])),
    key: group.find(({ key }) => key.length > 0)?.key ?? [],
    defaults: group.flatMap(({ defaults }) => defaults ?? []),
    generated: group.flatMap(({ generated }) => generated ?? []),
    links: new Map(firstLast.flatMap(({ links }) => [...links])),
  };
}

function entriesOf(given: unknown, path: Path): [string, unknown][] {
  if (kindOf(given) !== 'an object') throw wrong(path, 'an object', given);
  return Object.entries(given as object).filter(([, value]) => value !== undefined);
}

function named(given: unknown, path: Path, names: readonly string[]): Given {
  const entries = entriesOf(given, path);
  const [stray] = entries.find(([name]) => !names.includes(name)) ?? [];
  if (stray === undefined) return new Map(entries);
  const advice = didYouMean(stray, names) || ` It has ${names.join(', ')}.`;
  throw new TypeError(`testService: ${path[0]}: the low graph has no table "${stray}".${advice}`);
}

function cellsOf(table: TableModel, given: unknown, path: Path): Map<string, unknown> {
  const cells = entriesOf(given, path).map(([name, value]): [string, unknown] => {
    const type = table.columns.get(name);
    if (type) return [name, accepted('testService', type, value, [...path, name])];
    throw new TypeError(`testService: ${printPath(path)}: ${noColumn(table, name)}`);
  });
  return new Map(cells);
}

function noColumn({ name: table, columns, links }: TableModel, name: string): string {
  const link = links.get(name);
  if (link) {
    const [own, other] = [link.on.map(({ from }) => from), link.on.map(({ to }) => to)];
    const next = link.through?.table ?? link.target;
    return `${name} is a link, which follows keys. List rows in rows.${next}, with this row's ${own.join(' and ')} as their ${other.join(' and ')}.`;
  }
  const advice = didYouMean(name, columns.keys()) || ` It has ${[...columns.keys()].join(', ')}.`;
  return `${table} has no column "${name}".${advice}`;
}

function wrong(path: Path, expected: string, value: unknown): TypeError {
  return new TypeError(
    `testService: ${printPath(path)} must be ${expected}, but is ${kindOf(value)}.`,
  );
}
