import type { Variable } from '../expr/expr.ts';
import { type Names, printRows, printTerm } from '../expr/term/print.ts';
import type { Cell, Rows, Term } from '../expr/term/term.ts';
import { variablesOf } from '../expr/term/traverse.ts';
import type { Type } from '../types/type.ts';
import type { FunctionStore } from './model.ts';

/** One row of a load, with a value at the index of each of its cells. */
export type Tuple = readonly unknown[];

/** What is read for each binding of some rows. At the top it is the whole low query. */
export interface Selection {
  /** By a key for what each means, so that nothing is read twice. */
  readonly entries: Map<string, Entry>;
}

export type Entry =
  /** A column or an aggregate. `keyOnly` if nothing reads it but the inputs of other loads. */
  | { readonly kind: 'value'; readonly term: Term; readonly cell: Cell; keyOnly: boolean }
  /** At most one binding, in the same tuple as its parent. `cell` is null where there is none. */
  | Folded<'joined'>
  /** A list of tuples, held in `cell`. */
  | Folded<'nested'>
  | { readonly kind: 'separate'; readonly load: Load };

export interface Folded<Kind> {
  readonly kind: Kind;
  readonly rows: Rows;
  readonly selection: Selection;
  readonly cell: Cell;
}

/** One statement, or one call of a source, which gives tuples for each list of inputs. */
export interface Load {
  readonly kind: 'load';
  readonly store: { readonly kind: 'sql'; readonly database: string | undefined } | FunctionStore;
  readonly rows: Rows;
  readonly selection: Selection;
  /** The types of the values that differ from one parent to the next. */
  readonly inputs: readonly Type[];
  /** How the process works out each value that holds for the whole request. */
  readonly constants: Map<string, Term>;
  /** Names the deferred fragments that it is for, if any. */
  readonly stage?: string;
  /**
   * The constants that the database may refuse with no harm to the rest of the load. Each has an owner
   * in a request's `memo`, where the fields that depend on it look for its failure.
   */
  refusable?: Map<Term, object>;
  /**
   * Set if it reads no rows, and ranks texts as values of this sample sort. Its input is a list of
   * them, and its one tuple has the rank of each. Equal values have one rank, and null has null.
   */
  readonly ranks?: Ranking;
}

export interface Ranking extends Sample {
  /** The request's value among the texts, which is at fault if the type refuses one of them. */
  readonly given?: Term | undefined;
}

/** A term over a database's rows that is never worked out. Only its type and its collation count. */
export interface Sample {
  readonly database: string | undefined;
  readonly rows: Rows;
  readonly term: Term;
  /** What it is compared with, if that has a say in the type. */
  readonly other: Term | undefined;
}

/** The selection on one line: `{ name image { id name } }`. Keys read only to join by are left out. */
export function printSelection(selection: Selection, own: readonly Variable[] = []): string {
  const parts = printEntries(selection, own);
  return parts.length === 0 ? '{}' : `{ ${parts.join(' ')} }`;
}

export function printEntries({ entries }: Selection, own: readonly Variable[] = []): string[] {
  const names: Names = (variable) => (own.length === 1 && own[0] === variable ? '' : variable.name);
  return [...entries.values()].flatMap((entry) => {
    if (entry.kind === 'value') return entry.keyOnly ? [] : [printTerm(entry.term, names)];
    const { rows, selection } = entry.kind === 'separate' ? entry.load : entry;
    if (rows.kind === 'unit') return printEntries(selection, own);
    return [`${printRows(rows, names)} ${printSelection(selection, variablesOf(rows))}`];
  });
}
