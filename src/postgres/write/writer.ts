import type { Connection, Statement } from '../../database/driver.ts';
import type { Cells, Change, TableWriter } from '../../database/writer.ts';
import type { TableModel } from '../../low/model.ts';
import type { Tuple } from '../../low/query.ts';
import { setOwn } from '../../types/own-keys.ts';
import type { Type } from '../../types/type.ts';
import { MARK, quoted, sql } from '../lower/fragment.ts';
import { tableName } from '../lower/select.ts';
import { fromColumn, type Sql, selectValue, sqlType } from '../lower/values.ts';
import { decoder, encoder } from '../wire.ts';

export interface WriteStatement extends Statement {
  /** Whether more cells can be added at the end of its text. */
  readonly endsInReturning?: boolean;
}

/** PostgreSQL takes 65,535 parameters, and some drivers read their number as signed. */
const MAX_PARAMETERS = 32_767;

/** How many sets of columns keep their statement. */
const MAX_UPDATES = 64;

export class PostgresWriter implements TableWriter {
  readonly #table: TableModel;
  readonly #name: string;
  readonly #returned: readonly {
    readonly column: string;
    readonly decode: (cell: unknown) => unknown;
  }[];
  readonly #selected: string;
  readonly #encoders: ReadonlyMap<string, (value: unknown) => string | null>;
  readonly #updates = new Map<string, WriteStatement>();

  constructor(table: TableModel, returned: readonly string[]) {
    const columns = [...new Set([...table.key, ...returned])];
    const typeOf = (column: string): Type => table.columns.get(column) as Type;
    const selected = (column: string): Sql =>
      selectValue(fromColumn(sql.id('t', column), typeOf(column)), typeOf(column), 'row');
    this.#table = table;
    this.#name = tableName(table).text;
    this.#returned = columns.map((column) => ({ column, decode: decoder(typeOf(column)) }));
    this.#selected = sql.join(columns.map(selected)).text;
    this.#encoders = new Map([...table.columns].map(([name, type]) => [name, encoder(type)]));
  }

  async insert(
    connection: Connection,
    rows: readonly Cells[],
    unlessTaken?: readonly string[],
  ): Promise<Cells[]> {
    if (rows.length === 0) return [];
    const given = columnsOf(rows);
    const columns = given.length > 0 ? given : this.#table.key;
    const values = new Values();
    const tuples = rows.map((row) =>
      tuple(
        columns.map((column) =>
          Object.hasOwn(row, column) ? values.add(this.#text(row, column)) : 'default',
        ),
      ),
    );
    const conflict = unlessTaken ? ` on conflict ${tuple(unlessTaken.map(quoted))} do nothing` : '';
    const into = `${this.#name} as t ${tuple(columns.map(quoted))}`;
    const text = `insert into ${into} values ${tuples.join(', ')}${conflict} returning ${this.#selected}`;
    return (await connection.run(writing(text), values.list)).map((cells) => this.#decode(cells));
  }

  async update(connection: Connection, changes: readonly Change[]): Promise<(Cells | undefined)[]> {
    if (changes.length === 0) return [];
    const values = new Values();
    const varying: Extra[] = [];
    const assignments = columnsOf(changes.map(({ cells }) => cells)).map((column) => {
      const texts = changes.map(({ cells }) =>
        Object.hasOwn(cells, column) ? this.#text(cells, column) : undefined,
      );
      const name = quoted(column);
      if (texts.every((own) => own === texts[0]))
        return `${name} = ${values.add(texts[0] ?? null)}`;
      const at = varying.push({ column, texts }) - 1;
      return `${name} = case when v.has${at} then v.value${at} else t.${name} end`;
    });
    const keys = changes.map(({ key }) => key);
    if (assignments.length === 0) {
      const { source, match } = this.#keyed(keys, values);
      const text = `select ${this.#selected}, v.n from ${this.#name} t join ${source} on ${match}`;
      return this.#byPosition(await connection.run({ text }, values.list), keys);
    }
    const rest = this.#matching('from', keys, values, varying);
    const text = `update ${this.#name} t set ${assignments.join(', ')} ${rest}`;
    return this.#byPosition(await connection.run(writing(text), values.list), keys);
  }

  /** The text depends only on the columns, so it is written once for them. */
  async updateOne(connection: Connection, key: Cells, cells: Cells): Promise<Cells | undefined> {
    const columns = Object.keys(cells);
    if (columns.length === 0) return (await this.update(connection, [{ key, cells }]))[0];
    const name = columns.length === 1 ? (columns[0] as string) : columns.join(MARK);
    const statement = this.#updates.get(name) ?? this.#updateOf(name, columns);
    const values = columns.map((column) => this.#text(cells, column));
    for (const column of this.#table.key) values.push(this.#text(key, column));
    const [found] = await connection.run(statement, values);
    return found && this.#decode(found);
  }

  #updateOf(name: string, columns: readonly string[]): WriteStatement {
    const set = columns.map((column, at) => `${quoted(column)} = $${at + 1}`);
    const where = this.#table.key.map((column, at) =>
      this.#equals(column, `$${columns.length + at + 1}`),
    );
    const statement = writing(
      `update ${this.#name} t set ${set.join(', ')} where ${where.join(' and ')} returning ${this.#selected}`,
    );
    if (this.#updates.size === MAX_UPDATES) this.#updates.clear();
    this.#updates.set(name, statement);
    return statement;
  }

  #equals(column: string, value: string): string {
    return `t.${quoted(column)} = ${value}${this.#isInteger(column) ? '::int8' : ''}`;
  }

  async delete(connection: Connection, keys: readonly Cells[]): Promise<(Cells | undefined)[]> {
    if (keys.length === 0) return [];
    const values = new Values();
    const text = `delete from ${this.#name} t ${this.#matching('using', keys, values)}`;
    return this.#byPosition(await connection.run(writing(text), values.list), keys);
  }

  /** It takes the rows in key order, so two such cannot deadlock. */
  async lock(connection: Connection, keys: readonly Cells[]): Promise<Cells[]> {
    if (keys.length === 0) return [];
    const values = new Values();
    const { source, match } = this.#keyed(keys, values);
    const order = this.#table.key.map((column) => `t.${quoted(column)}`).join(', ');
    const text = `select ${this.#selected} from ${this.#name} t join ${source} on ${match} order by ${order} for no key update of t`;
    return (await connection.run({ text }, values.list)).map((cells) => this.#decode(cells));
  }

  /** The end of an UPDATE or a DELETE, which gives each row with the position of its key. */
  #matching(
    keyword: 'from' | 'using',
    keys: readonly Cells[],
    values: Values,
    extras: readonly Extra[] = [],
  ): string {
    const [only] = keys;
    if (!only || keys.length > 1) {
      const { source, match } = this.#keyed(keys, values, extras);
      return `${keyword} ${source} where ${match} returning ${this.#selected}, v.n`;
    }
    const match = this.#table.key.map((column) =>
      this.#equals(column, values.add(this.#text(only, column))),
    );
    return `where ${match.join(' and ')} returning ${this.#selected}, 0`;
  }

  /** A key that is past the range of a narrower column is to find no row, and not to fail. */
  #isInteger(column: string): boolean {
    return sqlType(this.#table.columns.get(column) as Type) === 'int8';
  }

  /**
   * A VALUES list with a row for each key. Its first row matches nothing, and gives each value the
   * type of its column, such as `citext` or an enum, without a length that would cut it.
   */
  #keyed(
    keys: readonly Cells[],
    values: Values,
    extras: readonly Extra[] = [],
  ): { source: string; match: string } {
    const { key } = this.#table;
    const sample = (column: string): string =>
      `(select s.${quoted(column)} from ${this.#name} s limit 0)`;
    const keySample = (column: string): string =>
      this.#isInteger(column) ? 'null::int8' : sample(column);
    const types = [
      '0',
      ...key.map(keySample),
      ...extras.flatMap(({ column }) => ['false', sample(column)]),
    ];
    const rows = keys.map((own, n) => [
      String(n),
      ...key.map((column) => values.add(this.#text(own, column))),
      ...extras.flatMap(({ texts }) => [
        String(texts[n] !== undefined),
        values.add(texts[n] ?? null),
      ]),
    ]);
    const names = [
      'n',
      ...key.map((_, at) => `key${at}`),
      ...extras.flatMap((_, at) => [`has${at}`, `value${at}`]),
    ];
    return {
      source: `(values ${[types, ...rows].map(tuple).join(', ')}) v${tuple(names)}`,
      match: key.map((column, at) => `t.${quoted(column)} = v.key${at}`).join(' and '),
    };
  }

  #text(cells: Cells, column: string): string | null {
    return this.#encoders.get(column)?.(cells[column]) ?? null;
  }

  #decode(cells: readonly unknown[]): Cells {
    const row: Record<string, unknown> = {};
    let at = 0;
    for (const { column, decode } of this.#returned) setOwn(row, column, decode(cells[at++]));
    return row;
  }

  #byPosition(tuples: readonly Tuple[], keys: readonly Cells[]): (Cells | undefined)[] {
    const rows = new Map(tuples.map((cells) => [cells.at(-1), this.#decode(cells)]));
    return keys.map((_, at) => rows.get(at));
  }
}

/** A column whose new value differs by row. It is undefined for a row that keeps its own. */
interface Extra {
  readonly column: string;
  readonly texts: readonly (string | null | undefined)[];
}

/** The values of one statement. None has a type of its own, so each is read as its column's. */
class Values {
  readonly list: string[] = [];

  /** A parameter or, once there is room for no more, a literal that no setting can misread. */
  add(text: string | null): string {
    if (text === null) return 'null';
    if (this.list.length < MAX_PARAMETERS) return `$${this.list.push(text)}`;
    return `E'${text.replace(/['\\]/g, '$&$&')}'`;
  }
}

function columnsOf(rows: readonly Cells[]): string[] {
  return [...new Set(rows.flatMap((row) => Object.keys(row)))];
}

function tuple(parts: readonly string[]): string {
  return `(${parts.join(', ')})`;
}

function writing(text: string): WriteStatement {
  return { text, endsInReturning: true };
}
