import type { Follower, Transaction, TransactionStatement } from '../../database/driver.ts';
import type { TableTraits } from '../../database/traits.ts';
import type { Cells, NextReads, OpenTable, TableWriter } from '../../database/writer.ts';
import type { ComputedColumns } from '../../derive/computed.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { TableModel } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import { MARK, quoted } from '../lower/fragment.ts';
import { isNestedList } from './arrays.ts';
import { mayWriteUnheld, remove, update } from './change.ts';
import { ComputedSql } from './computed.ts';
import { hold, look, takesCondition } from './find.ts';
import { insert, insertText } from './insert.ts';
import { NOTHING_FOLLOWS, passNewKey } from './passed-key.ts';
import type { WriteScope } from './scope.ts';
import { TableSql, typeGuards, Values } from './table-sql.ts';
import { findOn, insertUnlessTaken, upsertOne } from './upsert.ts';

type Connection = Pick<Transaction, 'run'>;

export interface WriteStatement extends TransactionStatement {
  /** Whether more cells can be added at the end of its text. */
  readonly endsInReturning?: boolean;
}

/** How many sets of columns keep their statement. */
const MAX_UPDATES = 64;

export class PostgresWriter implements TableWriter {
  readonly #table: TableSql;
  readonly #updates = new Map<string, WriteStatement>();
  readonly #model: TableModel;
  readonly #returned: readonly string[];
  /** Undefined unless the table has a list of lists, whose text depends on how it is stored. */
  readonly #byTraits: WeakMap<TableTraits, TableSql> | undefined;
  readonly #computed: ComputedSql | undefined;
  #delete: WriteStatement | undefined;

  constructor(table: TableModel, returned: readonly string[], computed?: ComputedColumns) {
    this.#computed = computed && new ComputedSql(table, computed);
    this.#table = new TableSql(table, returned);
    this.#model = table;
    this.#returned = returned;
    this.#byTraits = [...table.columns.values()].some(isNestedList) ? new WeakMap() : undefined;
  }

  insertOne(
    connection: Connection,
    cells: Cells,
    traits?: TableTraits,
    next?: NextReads,
  ): Promise<Cells | undefined> {
    const [table, values] = [this.#tableWith(traits), new Values()];
    const text = insertText(table, [cells], values);
    const passing =
      traits && next ? passNewKey({ table, traits }, cells, values, next) : NOTHING_FOLLOWS;
    return this.#run(
      connection,
      this.#returning(text, typeGuards(Object.keys(cells), traits) + passing.cells),
      values.list,
      passing.followers,
    );
  }

  /** The text depends only on the columns, so it is written once for them. */
  updateOne(
    connection: Connection,
    key: Cells,
    cells: Cells,
    traits?: TableTraits,
    call?: Call,
    next?: NextReads,
  ): Promise<Cells | undefined> {
    const table = this.#tableWith(traits);
    const columns = Object.keys(cells);
    const computed = this.#computed?.assignments(traits);
    const name = [traits?.rowType, computed, ...columns].join(MARK);
    const values = this.#computed?.values([call as Call]) ?? [];
    const statement =
      this.#updates.get(name) ?? this.#updateOf(name, columns, computed, values.length, traits);
    for (const column of columns) values.push(table.encode(cells, column));
    for (const column of table.key) values.push(table.encode(key, column));
    return this.#run(connection, statement, values, next?.({ ...key, ...cells }));
  }

  deleteOne(connection: Connection, key: Cells, traits?: TableTraits): Promise<Cells | undefined> {
    const table = this.#tableWith(traits);
    this.#delete ??= this.#returning(`delete from ${table.name} t ${this.#where(0)}`);
    const values = table.key.map((column) => table.encode(key, column));
    return this.#run(connection, this.#delete, values);
  }

  open(transaction: Transaction, traits: TableTraits, isChecked: boolean): OpenTable {
    const [table, computed] = [this.#tableWith(traits), this.#computed];
    const scope: WriteScope = { table, traits, transaction, isChecked, computed };
    return {
      traits,
      takesCondition: takesCondition(traits),
      mayWriteUnheld: (event) => mayWriteUnheld(traits, event),
      insert: (rows, needsPositions, next) => insert(scope, rows, needsPositions, next),
      insertUnlessTaken: (rows, on, after) => insertUnlessTaken(scope, rows, on, after),
      upsert: (row, changes, on, next) => upsertOne(scope, row, changes, on, next),
      findOn: (rows, on) => findOn(scope, rows, on),
      look: (keys) => look(scope, keys),
      hold: (keys, event, holding) => hold(scope, keys, event, holding),
      update: (changes, next) => update(scope, changes, next),
      delete: (targets) => remove(scope, targets),
    };
  }

  #tableWith(traits: TableTraits | undefined): TableSql {
    if (!traits || !this.#byTraits) return this.#table;
    return remembered(
      this.#byTraits,
      traits,
      () => new TableSql(this.#model, this.#returned, traits),
    );
  }

  /** The `computed` assignments have the first parameters, which are `taken` in number. */
  #updateOf(
    name: string,
    columns: readonly string[],
    computed: string | undefined,
    taken: number,
    traits: TableTraits | undefined,
  ): WriteStatement {
    const table = this.#table;
    const set = columns.map((column, at) => `${quoted(column)} = $${taken + at + 1}`);
    if (computed !== undefined) set.push(computed);
    const calls = this.#computed?.calls;
    const where = (calls ? `from ${calls.from} ` : '') + this.#where(taken + columns.length);
    const statement =
      set.length === 0
        ? {
            text: `select ${table.selected} from ${table.name} t ${where}`,
            purpose: 'finds a row that has nothing to change',
          }
        : this.#returning(
            `update ${table.name} t set ${set.join(', ')} ${where}`,
            typeGuards(columns, traits),
          );
    if (this.#updates.size === MAX_UPDATES) this.#updates.clear();
    this.#updates.set(name, statement);
    return statement;
  }

  /** For the key in the parameters that follow this many others. */
  #where(others: number): string {
    return `where ${this.#table.hasKey((_, at) => `$${others + at + 1}`)}`;
  }

  #returning(text: string, more = ''): WriteStatement {
    return {
      text: `${text} returning ${this.#table.selected}${more}`,
      endsInReturning: true,
      isRepeated: true,
    };
  }

  async #run(
    connection: Connection,
    statement: WriteStatement,
    values: readonly (string | null)[],
    followers?: readonly Follower[],
  ): Promise<Cells | undefined> {
    const [found] = await connection.run(statement, values, followers);
    return found && this.#table.decode(found);
  }
}
