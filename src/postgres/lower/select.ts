import type { SortKey, Variable } from '../../expr/expr.ts';
import type { RowsOf, Term, TermOf } from '../../expr/term/term.ts';
import type { TableModel } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import type { Type } from '../../types/type.ts';
import { sql } from './fragment.ts';
import type { Sql } from './values.ts';
import { carried } from './values.ts';

/** What a variable stands for in SQL. Subqueries pass on only what is asked for, hence functions. */
export type Bound =
  | {
      readonly kind: 'row';
      readonly table: TableModel;
      readonly column: (name: string) => Sql;
      /** The parameters that its columns are known to equal. */
      readonly given?: Map<string, Term>;
    }
  | { readonly kind: 'value'; readonly value: (type: Type) => Sql }
  | BoundFrame;

/** Takes a value from one select to another, or from one row to another. */
export type Carry = (value: Sql, type?: Type) => Sql;

/** The frame of a group or of a position. */
export interface BoundFrame {
  readonly kind: 'frame';
  readonly layer: Layer;
  /** From the layer's select to the one at hand. */
  readonly carry: Carry;
  /** Whether it is a member's, and so may belong to other rows than the variables around it. */
  readonly isMoved: boolean;
}

/** A select that groups the rows of another, or has a window over them. */
export interface Layer {
  readonly rows: RowsOf<'group' | 'positions' | 'distinct'>;
  readonly select: Select;
  /** What was in scope around the rows. */
  readonly outer: Bindings;
  readonly source: { readonly select: Select; readonly bindings: Bindings };
  /** From the source's select to the layer's. */
  readonly pass: Subquery['pass'];
  /** In the source's select. */
  readonly keys: readonly Sql[];
  /** What it selects already, by a name for the use and then by a key. */
  readonly known: Map<string, Map<unknown, Sql>>;
}

export type BoundRow = Extract<Bound, { readonly kind: 'row' }>;

export type Bindings = ReadonlyMap<Variable, Bound>;

/** A subquery in a FROM clause. */
export interface Subquery {
  /** Has the subquery select the value, and gives the way to read it from outside. */
  readonly pass: (value: Sql) => Sql;
  /** Moves it to a WITH clause, and gives a select of some of its values. It must not be lateral. */
  readonly reread: (values: readonly Sql[]) => Sql;
}

/** What was joined to a select for some rows, so that other terms of the same rows can share it. */
export interface Attachment {
  readonly bound: readonly Bound[];
  readonly present: () => Sql;
  /** Whether its aggregates come from a join of groups, and so are null for a parent with none. */
  readonly isGrouped?: boolean;
  /** Adds an aggregate, once for each key. `make` gets the rows' select and the way out of it. */
  readonly aggregate?: (key: string, make: (rows: Select, pass: Subquery['pass']) => Sql) => Sql;
}

interface Grouping {
  readonly parent: Variable;
  readonly isPage: boolean;
  /** The aggregates that are worked out in groups. */
  readonly aggregates: TermOf<'reduce'>[];
}

interface FromItem {
  readonly optional: boolean;
  lateral: boolean;
  /** Late, because a subquery's select list grows until its parent is written. */
  source: () => Sql;
  readonly on: Sql | undefined;
}

/** The table behind each alias of a statement, and the variable of the scan that reads it. */
export type AliasedTables = Map<string, { table: TableModel; variable: Variable | undefined }>;

interface Aliases {
  count: number;
  /** Filled in only for a caller that wants to trace a plan back to the low query. */
  readonly tables?: AliasedTables | undefined;
}

/** The name of a subquery in a WITH clause, where it hides any table of that name. */
const PAGE = sql.id('bilevel page');

export const TRUE: Sql = sql`true`;

export function allOf(conditions: readonly Sql[]): Sql {
  return conditions.length === 0 ? TRUE : sql.join(conditions, sql` and `);
}

export function tableName({ store, name }: TableModel): Sql {
  if (store.kind !== 'sql') throw new Error(`${name} is not in a database.`);
  return store.schema === undefined ? sql.id(store.name) : sql.id(store.schema, store.name);
}

/** One SELECT while it is put together. */
export class Select {
  readonly where: Sql[] = [];
  order: SortKey<Sql>[] = [];
  limit: Sql | undefined;
  offset: Sql | undefined;
  /** The columns to group by. */
  grouping: readonly Sql[] = [];
  readonly having: Sql[] = [];
  /** Of the rows that agree in these, it has the first. Its order starts with them. */
  distinctOn: readonly Sql[] = [];
  /** The grouping select that its rows come from, with what the variables stand for in there. */
  grouped: { readonly select: Select; readonly bindings: Bindings } | undefined;
  /** Set where aggregates are needed for every row of a table, or for all of `cut`. */
  groups: Grouping | undefined;
  /** The limited select that all its rows come from, with what the variables stand for in there. */
  cut:
    | { readonly select: Select; readonly bindings: Bindings; readonly subquery: Subquery }
    | undefined;
  readonly attachments: Map<string, Attachment> = new Map();
  /** The subquery that is read twice, and so is named in a WITH clause. */
  #page: (() => Sql) | undefined;
  readonly #from: FromItem[] = [];
  /** Aliases count up through the statement, so no name of the user's can clash or be cut. */
  readonly #aliases: Aliases;

  constructor(aliases: Aliases = { count: 0 }) {
    this.#aliases = aliases;
  }

  get isCut(): boolean {
    return this.limit !== undefined || this.offset !== undefined;
  }

  /** How many tables and subqueries it reads. */
  get sources(): number {
    return this.#from.length;
  }

  /** Another select of the same statement. */
  child(): Select {
    return new Select(this.#aliases);
  }

  alias(): string {
    return `t${++this.#aliases.count}`;
  }

  /** Adds a table. With `on` it is a left join. `name` is for a table that is a function's call. */
  addTable(
    table: TableModel,
    on?: (row: BoundRow) => Sql,
    name = tableName(table),
    variable?: Variable,
  ): BoundRow {
    const alias = this.alias();
    this.#aliases.tables?.set(alias, { table, variable });
    const columns = new Map<string, Sql>();
    const row = {
      kind: 'row' as const,
      table,
      given: new Map(),
      column: (own: string): Sql => remembered(columns, own, () => sql.id(alias, own)),
    };
    const source = (): Sql => sql`${name} as ${sql.id(alias)}`;
    // The condition may join tables of its own, which have to come first.
    const condition = on?.(row);
    this.#from.push({ optional: on !== undefined, lateral: false, source, on: condition });
    return row;
  }

  /** Adds a function or a VALUES list, which has its own alias. */
  addSource(source: () => Sql): void {
    this.#from.push({ optional: false, lateral: false, source, on: undefined });
  }

  /** `on` makes the condition of a left join, which is otherwise true. */
  addSubquery(inner: Select, optional = false, on?: (pass: Subquery['pass']) => Sql): Subquery {
    const alias = this.alias();
    const items: Sql[] = [];
    const passed = new Map<Sql, Sql>();
    const body = (): Sql =>
      sql`(${inner.write(items, inner.isCut || inner.distinctOn.length > 0)})`;
    const source = (): Sql => sql`${body()} as ${sql.id(alias)}`;
    const named = (): Sql => sql`${PAGE} as ${sql.id(alias)}`;
    const select = (value: Sql): Sql =>
      remembered(passed, value, () => {
        const name = `c${items.length + 1}`;
        items.push(sql`${value} as ${sql.id(name)}`);
        return sql.id(alias, name);
      });
    const pass = (value: Sql): Sql => carried(value, select);
    const item: FromItem = { optional, lateral: true, source, on: on?.(pass) };
    this.#from.push(item);
    return {
      pass,
      reread: (values) => {
        this.#page = body;
        item.lateral = false;
        item.source = named;
        return sql`select ${sql.join(values)} from ${named()}`;
      },
    };
  }

  write(items: readonly Sql[], ordered: boolean): Sql {
    const list = items.length === 0 ? sql`1` : sql.join(items);
    const clauses: Sql[] = [
      this.distinctOn.length === 0
        ? sql`select ${list}`
        : sql`select distinct on (${sql.join(this.distinctOn)}) ${list}`,
    ];
    if (this.#from[0]?.optional) clauses.push(sql`from (select 1) as ${sql.id(this.alias())}`);
    for (const { optional, lateral, source, on } of this.#from) {
      const item = lateral ? sql`lateral ${source()}` : source();
      if (optional) clauses.push(sql`left join ${item} on ${on ?? TRUE}`);
      else if (clauses.length === 1) clauses.push(sql`from ${source()}`);
      else clauses.push(sql`cross join ${item}`);
    }
    if (this.where.length > 0) clauses.push(sql`where ${allOf(this.where)}`);
    if (this.grouping.length > 0) clauses.push(sql`group by ${sql.join(this.grouping)}`);
    if (this.having.length > 0) clauses.push(sql`having ${allOf(this.having)}`);
    if (ordered && this.order.length > 0) {
      clauses.push(sql`order by ${sql.join(this.order.map(sortItem))}`);
    }
    if (this.limit) clauses.push(sql`limit ${this.limit}`);
    if (this.offset) clauses.push(sql`offset ${this.offset}`);
    if (this.#page) clauses.unshift(sql`with ${PAGE} as ${this.#page()}`);
    return sql.join(clauses, sql` `);
  }
}

export function sortItem({ key, direction, nulls }: SortKey<Sql>): Sql {
  if (direction === 'asc') return nulls === 'last' ? key : sql`${key} nulls first`;
  return nulls === 'first' ? sql`${key} desc` : sql`${key} desc nulls last`;
}
