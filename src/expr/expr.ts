import type { Argument, Type } from '../types/type.ts';
import type { OperatorName } from './operators/index.ts';

/** A variable is its own identity. The name is for messages. */
export interface Variable {
  readonly name: string;
}

/** A function made by `define`, or a root value of the low graph. */
export interface Definition {
  readonly kind: 'function';
  readonly name: string;
  readonly params: readonly Type[];
  readonly returns: Type;
  readonly body:
    | { readonly kind: 'plain'; readonly run: (...values: unknown[]) => unknown }
    | {
        readonly kind: 'batch';
        /** Gives one result, or one Error, for each list of arguments. */
        readonly run: (
          calls: readonly (readonly unknown[])[],
          request: { readonly context: Readonly<Record<string, unknown>> },
        ) => readonly unknown[] | Promise<readonly unknown[]>;
      }
    /** It has only its `sql`. */
    | { readonly kind: 'sql' };
  /** The twin. It gets and gives Kysely expressions; a record comes as an object of them. */
  readonly sql?: ((...operands: unknown[]) => unknown) | undefined;
}

/** A node's field, as other expressions refer to it. */
export interface FieldTarget {
  /** The name of its node. */
  readonly holder: string;
  readonly name: string;
  /** The variable by which its expression reads `self`, and that variable's type. */
  readonly self: Variable;
  readonly over: Type;
  readonly args: Readonly<Record<string, Argument>>;
  /** The type that it states, if any. */
  readonly type: Type | undefined;
}

export interface Lambda<Note = unknown> {
  readonly variable: Variable;
  readonly body: Expr<Note>;
}

export type Direction = 'asc' | 'desc';
export type Nulls = 'first' | 'last';

export interface SortKey<Key> {
  readonly key: Key;
  readonly direction: Direction;
  /** Unless the author says otherwise, nulls sort as the greatest values. */
  readonly nulls: Nulls;
}

export type Aggregate = 'sum' | 'avg' | 'min' | 'max' | 'stddev';

/** The methods of a list whose one argument is a function of an item. */
export type OverItems =
  'filter' | 'flatMap' | 'some' | 'every' | 'groupBy' | 'distinct' | 'median' | Aggregate;

/** An expression as its author wrote it. `Note` is what a pass has learnt of each part. */
export type Expr<Note = unknown> = Note &
  (
    | { readonly kind: 'literal'; readonly value: unknown; readonly declared?: Type | undefined }
    | { readonly kind: 'variable'; readonly variable: Variable }
    | { readonly kind: 'root'; readonly name: string }
    | { readonly kind: 'argument'; readonly name: string }
    | { readonly kind: 'context'; readonly name: string }
    | { readonly kind: 'get'; readonly of: Expr<Note>; readonly name: string }
    | { readonly kind: 'record'; readonly fields: Readonly<Record<string, Expr<Note>>> }
    | { readonly kind: 'list'; readonly items: readonly Expr<Note>[] }
    | {
        readonly kind: 'if';
        /** Set where the test is a field's rule. */
        readonly isRule?: true;
        readonly test: Expr<Note>;
        readonly yes: Expr<Note>;
        readonly no: Expr<Note>;
      }
    | {
        readonly kind: 'ifSome';
        readonly of: Expr<Note>;
        readonly yes: Lambda<Note>;
        readonly no: Expr<Note>;
      }
    | { readonly kind: 'orElse'; readonly of: Expr<Note>; readonly fallback: Expr<Note> }
    | { readonly kind: 'isNull'; readonly of: Expr<Note> }
    | {
        readonly kind: 'first' | 'last' | 'count' | 'isEmpty' | 'reverse' | 'positions';
        readonly of: Expr<Note>;
      }
    | { readonly kind: 'at'; readonly of: Expr<Note>; readonly index: Expr<Note> }
    /** Once checked, `of` is a list of Strings. */
    | { readonly kind: 'join'; readonly of: Expr<Note>; readonly separator: Expr<Note> }
    | {
        readonly kind: 'call';
        readonly definition: Definition;
        readonly operands: readonly Expr<Note>[];
      }
    | {
        readonly kind: 'apply';
        readonly operator: OperatorName;
        readonly operands: readonly Expr<Note>[];
      }
    | { readonly kind: 'in'; readonly of: Expr<Note>; readonly list: Expr<Note> }
    | {
        readonly kind: 'each' | OverItems;
        readonly of: Expr<Note>;
        readonly lambda: Lambda<Note>;
      }
    | {
        readonly kind: 'percentile';
        readonly of: Expr<Note>;
        readonly fraction: Expr<Note>;
        readonly lambda: Lambda<Note>;
      }
    /** The rows that `lambda` leads to from the row `of`, again and again. */
    | {
        readonly kind: 'walk';
        readonly of: Expr<Note>;
        readonly lambda: Lambda<Note>;
        readonly maxDepth: Expr<Note> | undefined;
      }
    | {
        readonly kind: 'orderBy';
        readonly of: Expr<Note>;
        readonly variable: Variable;
        readonly keys: readonly SortKey<Expr<Note>>[];
      }
    | { readonly kind: 'take' | 'skip'; readonly of: Expr<Note>; readonly count: Expr<Note> }
    /** As written, `key` is one value or a record by column. Once checked it is always a record. */
    | { readonly kind: 'find'; readonly of: Expr<Note>; readonly key: Expr<Note> }
    | { readonly kind: 'concat'; readonly lists: readonly Expr<Note>[] }
    /** The same value as another type: a scalar of the same base, or a record with a name. */
    | { readonly kind: 'as'; readonly of: Expr<Note>; readonly target: Type }
    /** `Node.from(of)`, which reaches through optionals and lists. The name may be abstract. */
    | { readonly kind: 'node'; readonly name: string; readonly of: Expr<Note> }
    /** `Node.visible(of)`: the rows that the node's rules allow. */
    | { readonly kind: 'visible'; readonly name: string; readonly of: Expr<Note> }
    /** A field's expression for a row. `body` reads the field's own `self` and arguments. */
    | {
        readonly kind: 'field';
        readonly target: FieldTarget;
        readonly of: Expr<Note>;
        readonly args: Readonly<Record<string, Expr<Note>>>;
        readonly body: Expr<Note>;
      }
    /** `root.name(args)`: the rows of a table that takes arguments. */
    | {
        readonly kind: 'tableCall';
        readonly name: string;
        readonly args: Readonly<Record<string, Expr<Note>>>;
      }
    /** The instant of the request. */
    | { readonly kind: 'now' }
    /** A form that the check writes out in terms of the others, as `cond` in terms of `if`. */
    | {
        readonly kind: 'shorthand';
        readonly name: string;
        /** Whether it is written as a method of its first operand. */
        readonly isMethod: boolean;
        readonly operands: readonly Expr<Note>[];
      }
    /** A method that does not exist, kept so that the check can report it with the rest. */
    | { readonly kind: 'unknownMethod'; readonly of: Expr<Note>; readonly name: string }
    /** Anything else that could not be made an expression, such as `undefined`. */
    | { readonly kind: 'invalid'; readonly source: string; readonly problem: string }
  );

/**
 * An expression that passed the check. Every part has its type, every literal holds the canonical
 * value of its type, and every widening of a number is spelt out as a conversion.
 */
export type Checked = Expr<{ readonly type: Type }>;
