// A walk is a recursive query, which carries the columns that the steps and the result read.
//
// UNION drops a row that it has had before, and so ends cycles and merges diamonds, but only if the
// two agree in their depth too. So the depth is held as an interval of n days less 24n hours. All of
// those are equal, and the days can still be read. The query goes level by level, so the first of a
// row, which is the one that stays, has the least depth.

import { isPlainKey } from '../../expr/term/equalities.ts';
import { ascending } from '../../expr/term/rows.ts';
import type { Rows, RowsOf, Step, Term, TermOf } from '../../expr/term/term.ts';
import type { TableModel } from '../../low/model.ts';
import { isDocument } from '../../types/document.ts';
import { remembered } from '../../types/remembered.ts';
import { baseOf, type Type } from '../../types/type.ts';
import { compared, pairOf } from './comparisons.ts';
import { sql } from './fragment.ts';
import { packingOf } from './packed.ts';
import { columnOf, keyOrder } from './scan.ts';
import { bind, isolated, nested, type SqlScope, type TermLowering } from './scope.ts';
import { allOf, type BoundRow, type Select } from './select.ts';
import type { Sql } from './values.ts';

/** How the query holds depths, and whether it has to look for the rows that it has had. */
interface Counting {
  readonly union: Sql;
  readonly one: Sql;
  depth(held: Sql): Sql;
}

const IN_TREE: Counting = { union: sql`union all`, one: sql`1::int8`, depth: (held) => held };

const IN_GRAPH: Counting = {
  union: sql`union`,
  one: sql`make_interval(days => 1, hours => -24)`,
  depth: (held) => sql`date_part('day', ${held})::int8`,
};

export function lowerWalk(terms: TermLowering, walk: RowsOf<'walk'>, scope: SqlScope): SqlScope {
  const table = terms.low.tables.get(walk.table) as TableModel;
  const counting = isTree(walk, table) ? IN_TREE : IN_GRAPH;
  const [level, onward, result] = [0, 1, 2].map(() => scope.select.alias()) as [
    string,
    string,
    string,
  ];
  const columns = new Columns(terms, table, scope.select, counting === IN_GRAPH);
  const limit = walk.maxDepth && isolated(terms, walk.maxDepth, scope);

  const lowerStep = (step: Step, at: SqlScope): Part => {
    const inner = terms.uncut(step.rows, nested(at));
    const row = inner.bindings.get((step.row as TermOf<'variable'>).variable) as BoundRow;
    const isStart = table.key.map((name, index) =>
      terms.matches(row, name, walk.start[index] as Term, inner),
    );
    inner.select.where.push(sql`(${allOf(isStart)}) is not true`);
    return { select: inner.select, cells: columns.cellsOf(row) };
  };
  const first = walk.first.map((step) => lowerStep(step, scope));
  if (limit) for (const { select } of first) select.where.push(sql`${limit} > 0`);
  const from = bind(scope, [walk.from], [columns.rowAt(level)]);
  const next = walk.next.map((step) => lowerStep(step, from));
  // Merged into a join, a step may read the whole table for each walk, however few rows it reaches.
  for (const { select } of next) select.offset = sql`0`;

  // The name hides any table that has it.
  const name = sql.id(`bilevel ${result}`);
  const held = sql.id(level, 'depth');
  scope.select.addSource(() => {
    const seeds = unionOf(first, [counting.one]);
    const steps = sql`${name} as ${sql.id(level)} cross join lateral ${unionOf(next, [])} as ${sql.id(onward)}`;
    const where = limit ? sql` where ${counting.depth(held)} < ${limit}` : sql``;
    const again = sql`select ${sql.id(onward)}.*, ${held} + ${counting.one} from ${steps}${where}`;
    const query = sql`${name}(${columns.names()}, "depth") as (${seeds} ${counting.union} ${again})`;
    return sql`(with recursive ${query} select * from ${name}) as ${sql.id(result)}`;
  });
  const row = columns.rowAt(result);
  const depth = counting.depth(sql.id(result, 'depth'));
  scope.select.order = [ascending(depth), ...keyOrder(row)];
  return bind(scope, [walk.variable, walk.depth], [row, { kind: 'value', value: () => depth }]);
}

/** A step's select, and the carried columns of the row that it leads to. */
interface Part {
  readonly select: Select;
  readonly cells: readonly Sql[];
}

function unionOf(parts: readonly Part[], more: readonly Sql[]): Sql {
  const selects = parts.map(
    ({ select, cells }) => sql`(${select.write([...cells, ...more], false)})`,
  );
  return selects.length === 1 ? (selects[0] as Sql) : sql`(${sql.join(selects, sql` union all `)})`;
}

/** Whether each row is led to from one row at most. Then any cycle goes through the start. */
function isTree({ next, from }: RowsOf<'walk'>, { key }: TableModel): boolean {
  const [step, ...others] = next as [Step];
  let rows: Rows = step.rows;
  while (['link', 'filter', 'order', 'take', 'skip', 'reverse', 'distinct'].includes(rows.kind))
    rows = (rows as RowsOf<'filter'>).rows;
  if (others.length > 0 || rows.kind !== 'scan' || rows.args) return false;
  const matched = rows.match.flatMap(({ value }) =>
    isPlainKey(value) && value.variable === from ? [value.name] : [],
  );
  return key.every((name) => matched.includes(name));
}

/** The columns that a walk carries: the key, and then each that is asked for. */
class Columns {
  readonly #terms: TermLowering;
  readonly #table: TableModel;
  readonly #select: Select;
  readonly #isHashed: boolean;
  readonly #names: string[];
  readonly #parts: { readonly row: BoundRow; readonly cells: Sql[] }[] = [];

  constructor(terms: TermLowering, table: TableModel, select: Select, isHashed: boolean) {
    this.#terms = terms;
    this.#table = table;
    this.#select = select;
    this.#isHashed = isHashed;
    this.#names = [...table.key];
  }

  names(): Sql {
    return sql.join(this.#names.map((_, at) => sql.id(`c${at + 1}`)));
  }

  /** The list grows as more columns are asked for. */
  cellsOf(row: BoundRow): readonly Sql[] {
    const cells = this.#names.map((name) => this.#cellOf(row, name));
    this.#parts.push({ row, cells });
    return cells;
  }

  /** A row of the walk, under an alias of the query. */
  rowAt(alias: string): BoundRow {
    const known = new Map<string, Sql>();
    const row: BoundRow = {
      kind: 'row',
      table: this.#table,
      column: (name) => remembered(known, name, () => this.#read(row, alias, name)),
    };
    return row;
  }

  #typeOf(name: string): Type {
    return this.#table.columns.get(name) as Type;
  }

  #cellOf(row: BoundRow, name: string): Sql {
    const packing = this.#isHashed ? packingOf(this.#typeOf(name)) : undefined;
    return packing ? packing.pack(row.column(name)) : row.column(name);
  }

  #read(row: BoundRow, alias: string, name: string): Sql {
    const type = this.#typeOf(name);
    const packing = this.#isHashed ? packingOf(type) : undefined;
    if (!this.#names.includes(name)) {
      const mayLackHash = packing || isDocument(type) || baseOf(type) === 'json';
      if (this.#isHashed && mayLackHash) return this.#lookedUp(row, name);
      this.#names.push(name);
      for (const part of this.#parts) part.cells.push(this.#cellOf(part.row, name));
    }
    const cell = sql.id(alias, `c${this.#names.indexOf(name) + 1}`);
    return packing ? packing.unpack(cell) : cell;
  }

  #lookedUp(row: BoundRow, name: string): Sql {
    const select = this.#select.child();
    const own = select.addTable(this.#table);
    for (const part of this.#table.key) {
      const pair = pairOf(columnOf(own, part), columnOf(row, part), this.#terms.parameters);
      select.where.push(compared('=', pair));
    }
    return sql`(${select.write([own.column(name)], false)})`;
  }
}
