import type { Type } from '../../types/type.ts';
import type { Aggregate, Definition, SortKey, Variable } from '../expr.ts';
import type { OperatorName } from '../operators/index.ts';
import type { RequestValues } from './request-values.ts';

/** A position in a tuple. It is settled by the time the tuple's load is lowered. */
export interface Cell {
  index: number;
}

/**
 * An expression in normal form, which gives plain data. Rows, nodes and unread record fields are
 * gone: a row shows only as a variable whose columns are read.
 *
 * No variable is both bound and free in one term, so none is ever shadowed.
 */
export type Term = {
  readonly type: Type;
  /** Set on a part of a rule that compares as the database does, even within a field's value. */
  readonly inRule?: true;
} & (
  | { readonly kind: 'literal'; readonly value: unknown }
  /** An argument or a context value. Terms with one key read one value. */
  | {
      readonly kind: 'request';
      readonly name: string;
      readonly key: string;
      readonly read: (request: RequestValues) => unknown;
      /** The error for a value that the database refuses, if the usual one would mislead. */
      readonly refusal?: (cause: unknown) => Error;
    }
  | { readonly kind: 'variable'; readonly variable: Variable }
  | { readonly kind: 'column'; readonly variable: Variable; readonly name: string }
  | { readonly kind: 'member'; readonly of: Term; readonly name: string }
  | { readonly kind: 'isNull'; readonly of: Term }
  /** A number of items to take or skip, which may not be negative. */
  | { readonly kind: 'size'; readonly of: Term }
  | { readonly kind: 'in'; readonly of: Term; readonly list: Term; readonly hasOneItem?: true }
  | {
      readonly kind: 'apply';
      readonly operator: OperatorName;
      readonly operands: readonly Term[];
      /** Set where a null operand gives null, as it does in SQL. */
      readonly passesNull?: true;
    }
  | { readonly kind: 'call'; readonly definition: Definition; readonly operands: readonly Term[] }
  /** A function of the library's own, which runs only in the process. */
  | {
      readonly kind: 'native';
      readonly name: string;
      readonly run: (...values: never[]) => unknown;
      readonly operands: readonly Term[];
    }
  | {
      readonly kind: 'record';
      readonly names: readonly string[];
      readonly operands: readonly Term[];
    }
  /**
   * Whether the first half of the operands sorts before the second or, unless `strict`, with it. It
   * compares as `order` does, so text by the database's collation. A null makes it false.
   */
  | { readonly kind: 'precedes'; readonly strict: boolean; readonly operands: readonly Term[] }
  | { readonly kind: 'array'; readonly operands: readonly Term[] }
  | {
      readonly kind: 'branch';
      readonly test: Test;
      readonly yes: Term;
      readonly no: Term;
      /** Set on an `or` that no row meets both sides of, where each may be a range of an index. */
      readonly isRanges?: true;
    }
  | {
      readonly kind: 'reduce';
      readonly by: Reduction;
      readonly rows: Rows;
      /** `sum`, `avg`, `min` and `max` leave out the nulls of one that is optional. */
      readonly item: Term;
      /** Set for a percentile. It reads none of the rows' variables. */
      readonly fraction?: Term;
    }
  /** The row that a required link should have led to. */
  | { readonly kind: 'missing'; readonly link: string }
  // Only inside a low query: values that the process hands to the database.
  | { readonly kind: 'input'; readonly index: number; readonly source: Term }
  | { readonly kind: 'constant'; readonly key: string; readonly source: Term }
  // Only outside a low query: how the process reads what was loaded.
  | {
      readonly kind: 'cell';
      readonly variable: Variable;
      readonly cell: Cell;
      /** From what the database sent. Undefined for a cell that is read as it is. */
      readonly decode: ((cell: unknown) => unknown) | undefined;
    }
  | {
      readonly kind: 'fetch';
      readonly load: { readonly kind: 'load'; readonly constants: ReadonlyMap<string, Term> };
      readonly operands: readonly Term[];
    }
  /** A term with no variables, evaluated once for a request. */
  | { readonly kind: 'once'; readonly of: Term }
);

export type Reduction = Aggregate | 'percentile' | 'count' | 'exists' | 'collect';

/** The condition of a branch. The variables that it binds are in scope on the `yes` side. */
export type Test =
  | { readonly kind: 'true'; readonly term: Term }
  | { readonly kind: 'some'; readonly term: Term; readonly variable: Variable }
  | { readonly kind: 'first'; readonly rows: Rows };

/** The first rows, then the last of those, perhaps reversed. Its variable is a row's old index. */
export interface Window {
  readonly first: number;
  readonly last: number | null;
  readonly reversed: boolean;
}

/** Only outside a low query: for each key that is a database's text, the load that ranks it. */
export type Rankings = readonly ({ readonly kind: 'load' } | undefined)[];

export interface Match {
  readonly column: string;
  readonly value: Term;
}

/** Which of the rows that a frame stands for: all of a group's, or some around a position. */
export type Extent = 'group' | 'soFar' | 'previous' | 'next';

/** One way from a row of a walk to others. */
export interface Step {
  readonly rows: Rows;
  /** The row that each binding leads to, as what a variable can hold. */
  readonly row: Term;
  readonly key: readonly Term[];
}

/** An ordered sequence of bindings of variables: what a list is, apart from its items. */
export type Rows = { readonly type?: undefined } & (
  | { readonly kind: 'unit' }
  | { readonly kind: 'bind'; readonly term: Term; readonly variable: Variable }
  | { readonly kind: 'items'; readonly term: Term; readonly variable: Variable }
  /** A table's rows that have the given values, in key order. */
  | {
      readonly kind: 'scan';
      readonly table: string;
      readonly variable: Variable;
      /** Set for a table that takes arguments, in the order of its parameters. */
      readonly args?: readonly Term[];
      readonly match: readonly Match[];
      readonly single: boolean;
      /** Set if any order will do, so that a database may stop at the first that it finds. */
      readonly isUnordered?: true;
    }
  /** Means just its `rows`, and remembers the link that they spell out. */
  | {
      readonly kind: 'link';
      readonly from: Variable;
      readonly name: string;
      readonly variable: Variable;
      readonly rows: Rows;
    }
  | { readonly kind: 'filter'; readonly rows: Rows; readonly term: Term }
  | { readonly kind: 'take' | 'skip'; readonly rows: Rows; readonly term: Term }
  /** Ties stay in the order that they had. */
  | {
      readonly kind: 'order';
      readonly rows: Rows;
      readonly keys: readonly SortKey<Term>[];
      readonly rankings?: Rankings;
    }
  | { readonly kind: 'reverse'; readonly rows: Rows }
  /** The first binding for each value of the keys. Keys are equal if they tie in an order. */
  | {
      readonly kind: 'distinct';
      readonly rows: Rows;
      readonly keys: readonly Term[];
      readonly rankings?: Rankings;
    }
  /**
   * One binding for each value of the keys, in their order. `variables` hold those values. The rows'
   * own variables are hidden, and `frame` stands for the group's rows: only `members` reads it.
   */
  | {
      readonly kind: 'group';
      readonly rows: Rows;
      readonly keys: readonly Term[];
      readonly rankings?: Rankings;
      readonly frame: Variable;
      readonly variables: readonly Variable[];
    }
  /** The same rows, each with its `index`, and with a `frame` that stands for its place in them. */
  | {
      readonly kind: 'positions';
      readonly rows: Rows;
      readonly frame: Variable;
      readonly index: Variable;
    }
  /** Some of the rows behind a frame, with a new variable for each of theirs, in the same order. */
  | {
      readonly kind: 'members';
      readonly frame: Variable;
      readonly extent: Extent;
      readonly variables: readonly Variable[];
      /** For each variable that is a row, its table. */
      readonly tables: readonly (string | undefined)[];
      /** Set if the members of all the frames together are the whole of this table. */
      readonly whole: string | undefined;
      /** Conditions that the members are known to meet. They are no part of what it means. */
      readonly passed: readonly Term[];
    }
  /**
   * The rows of a table that steps reach, but for the one with the key `start`. Each comes once, by
   * its least depth and then its key. The `first` steps lead from the start, and the `next` from `from`.
   */
  | {
      readonly kind: 'walk';
      readonly table: string;
      readonly start: readonly Term[];
      readonly first: readonly Step[];
      readonly from: Variable;
      readonly next: readonly Step[];
      readonly maxDepth: Term | undefined;
      readonly variable: Variable;
      readonly depth: Variable;
      /** Only outside a low query: `from` and `variable` hold records of keys, and not rows. */
      readonly holdsKeys?: true;
    }
  /** A part of the rows, which only the process cuts. `term` gives a `Window`. */
  | {
      readonly kind: 'window';
      readonly rows: Rows;
      readonly term: Term;
      readonly variable: Variable;
    }
  /** The inner rows for each of the outer, whose variables they may read. */
  | { readonly kind: 'join'; readonly outer: Rows; readonly inner: Rows }
  /** One part after another. `variable` is the number of the part. */
  | { readonly kind: 'union'; readonly variable: Variable; readonly parts: readonly Rows[] }
);

export type TermOf<Kind extends Term['kind']> = Extract<Term, { readonly kind: Kind }>;
export type RowsOf<Kind extends Rows['kind']> = Rows & { readonly kind: Kind };
/** A value that the process hands to a database. */
export type ParameterTerm = Term & { readonly kind: 'literal' | 'input' | 'constant' };
