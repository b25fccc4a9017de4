import type { TableTraits } from '../../database/traits.ts';
import type { Cells } from '../../database/writer.ts';
import type { TableModel } from '../../low/model.ts';
import type { Tuple } from '../../low/query.ts';
import { setOwn } from '../../types/own-keys.ts';
import type { Type } from '../../types/type.ts';
import { quoted, sql } from '../lower/fragment.ts';
import { tableName } from '../lower/select.ts';
import { MAX_PARAMETERS } from '../lower/template.ts';
import { fromColumn, selectValue } from '../lower/values.ts';
import { decoder } from '../wire.ts';
import { columnEncoder } from './arrays.ts';
import { equalityOf } from './equality.ts';

/** The values of one statement. None has a type of its own, so each is read as its column's. */
export class Values {
  readonly list: (string | null)[];

  /** `first` are those whose numbers are in the text already. */
  constructor(first: readonly (string | null)[] = []) {
    this.list = [...first];
  }

  /** A parameter or, once there is room for no more, a literal that no setting can misread. */
  add(text: string | null): string {
    if (text === null) return 'null';
    if (this.list.length < MAX_PARAMETERS) return `$${this.list.push(text)}`;
    return `E'${text.replace(/['\\]/g, '$&$&')}'`;
  }
}

/** A column of a VALUES list. `typed` is a null of its type. */
export interface ListColumn {
  readonly name: string;
  readonly typed: string;
  readonly texts: readonly (string | null)[];
}

/** How every write spells a table, as `t`, and its values: all that depends on a column's type. */
export class TableSql {
  readonly name: string;
  readonly key: readonly string[];
  /** The columns that a write gives back, the key's first, as cells of a row and of a JSON array. */
  readonly selected: string;
  readonly selectedInJson: string;
  readonly #table: TableModel;
  readonly #decoders: ReadonlyMap<string, (cell: unknown) => unknown>;
  readonly #encoders: ReadonlyMap<string, (value: unknown) => string | null>;

  /** `traits` tell which lists of lists are stored as arrays. */
  constructor(table: TableModel, returned: readonly string[], traits?: TableTraits) {
    this.#table = table;
    this.name = tableName(table).text;
    this.key = table.key;
    const columns = [...new Set([...table.key, ...returned])];
    this.selected = columns.map((column) => this.select(column)).join(', ');
    this.selectedInJson = columns.map((column) => this.select(column, 'json')).join(', ');
    this.#decoders = new Map(columns.map((column) => [column, decoder(this.#typeOf(column))]));
    this.#encoders = new Map(
      [...table.columns.keys()].map((name) => [
        name,
        columnEncoder(table, name, traits?.columns.get(name)?.isArray ?? false),
      ]),
    );
  }

  /** A cell as PostgreSQL's input text. */
  encode(cells: Cells, column: string): string | null {
    return this.#encoders.get(column)?.(cells[column]) ?? null;
  }

  /** What to select for `decodeCell` to read a column. */
  select(column: string, container: 'row' | 'json' = 'row'): string {
    const type = this.#typeOf(column);
    return selectValue(fromColumn(sql.id('t', column), type), type, container).text;
  }

  decodeCell(column: string, cell: unknown): unknown {
    return this.#decoders.get(column)?.(cell);
  }

  /** From a tuple that starts with `selected`. */
  decode(cells: Tuple): Cells {
    const row: Record<string, unknown> = {};
    let at = 0;
    for (const [column, decode] of this.#decoders) setOwn(row, column, decode(cells[at++]));
    return row;
  }

  /** Null for a row with no key, which an INSTEAD OF trigger or a rule may give back. */
  decodeKnown(cells: Tuple): Cells | null {
    return this.key.some((_, at) => cells[at] === null) ? null : this.decode(cells);
  }

  /** Compares a column with a parameter, or with a column of `list` that is typed by `nullFor`. */
  equals(column: string, value: string): string {
    return equalityOf(column, this.#typeOf(column)).test(value);
  }

  /** A null of the type in which values are compared with a column, with no length to cut them. */
  nullFor(column: string): string {
    const { type } = equalityOf(column, this.#typeOf(column));
    return type ? `null::${type}` : this.#sample(column);
  }

  /** A null of a column's own type. To name a type takes a grant on its schema, so that comes second. */
  nullOf(column: string, { columns }: TableTraits): string {
    const own = columns.get(column);
    return own && !own.isReadable ? `null::${own.type}` : this.#sample(column);
  }

  #sample(column: string): string {
    return `(select s.${quoted(column)} from ${this.name} s limit 0)`;
  }

  /** The condition for one key. `value` gives the SQL for each of its columns. */
  hasKey(value: (column: string, at: number) => string): string {
    return this.key.map((column, at) => this.equals(column, value(column, at))).join(' and ');
  }

  /** Some columns of these rows, as the columns `bilevel_0`, `bilevel_1` and so on of a `list`. */
  compared(columns: readonly string[], rows: readonly Cells[]): ListColumn[] {
    return columns.map((column, at) => ({
      name: `bilevel_${at}`,
      typed: this.nullFor(column),
      texts: rows.map((row) => this.encode(row, column)),
    }));
  }

  /** What two rows share if their keys are spelt the same. */
  identity(row: Cells): string {
    return JSON.stringify(this.key.map((column) => this.encode(row, column)));
  }

  #typeOf(column: string): Type {
    return this.#table.columns.get(column) as Type;
  }
}

/**
 * A null of each column's type, as more cells of a statement, each after a comma. A prepared statement's
 * parameters keep their types through ALTER TABLE, and their values are then cast, which may change
 * them. But the server refuses one whose result has changed its types, and the driver prepares it anew.
 * A field of a null row takes no grant on its column, and meets no constraint of a domain.
 */
export function typeGuards(columns: readonly string[], traits: TableTraits | undefined): string {
  if (!traits) return '';
  return columns.map((column) => `, (null::${traits.rowType}).${quoted(column)}`).join('');
}

/** The position of a row of a `list`. Its name is apart from the columns in an index's expression. */
export const POSITION = 'v.bilevel_n';

/** A VALUES list, as `v`. Its first row matches nothing, and gives each value its type. */
export function list(columns: readonly ListColumn[], values: Values): string {
  const rows = (columns[0]?.texts ?? []).map((_, n) => [
    String(n),
    ...columns.map(({ texts }) => values.add(texts[n] ?? null)),
  ]);
  const types = ['0', ...columns.map(({ typed }) => typed)];
  const names = ['bilevel_n', ...columns.map(({ name }) => name)];
  return `(values ${[types, ...rows].map(tuple).join(', ')}) v${tuple(names)}`;
}

/** For each position, the tuples that end in it. */
export function byPosition(tuples: readonly Tuple[], length: number): Tuple[][] {
  const groups = Array.from({ length }, (): Tuple[] => []);
  for (const own of tuples) groups[own.at(-1) as number]?.push(own);
  return groups;
}

export function columnsOf(rows: readonly Cells[]): string[] {
  return [...new Set(rows.flatMap((row) => Object.keys(row)))];
}

export function tuple(parts: readonly string[]): string {
  return `(${parts.join(', ')})`;
}
