import { listFrom, listingOf } from '../../derive/normal/lists.ts';
import type { Value } from '../../derive/normal/value.ts';
import type { Variable } from '../../expr/expr.ts';
import type { Term, Window } from '../../expr/term/term.ts';
import { native, TRUE, variableTerm } from '../../expr/term/terms.ts';
import { ClientError } from '../../types/client-error.ts';
import { t } from '../../types/t.ts';
import type { Argument } from '../../types/type.ts';
import type { ArgumentValues } from '../build/call-site.ts';
import { optionalField } from '../filter/value-filters.ts';

export interface PageSizes {
  readonly pageSize: number;
  readonly maxPageSize: number;
}

/** What a request asks of a connection. */
export interface Paging {
  /** Whether the page is counted from the end. */
  readonly backward: boolean;
  readonly size: number;
  /** Set where `last` is given as well as `first`, and cuts the page again. */
  readonly last: number | null;
  readonly after: string | null;
  readonly before: string | null;
}

/** One page of a list, whose items are records of `cursor` and `edge`. */
export interface Page {
  readonly items: Value;
  hasNextPage(): Term;
  hasPreviousPage(): Term;
}

export function pagingArguments({ pageSize, maxPageSize }: PageSizes): Record<string, Argument> {
  return {
    first: optionalField(
      t.int,
      `How many to give from the start: ${maxPageSize} at most, and ${pageSize} by default.`,
    ),
    after: optionalField(t.string, 'Gives what follows this cursor.'),
    last: optionalField(t.int, `How many to give from the end: ${maxPageSize} at most.`),
    before: optionalField(t.string, 'Gives what precedes this cursor.'),
  };
}

export function pagingOf(args: ArgumentValues, { pageSize, maxPageSize }: PageSizes): Paging {
  const count = (name: string): number | null => {
    const value = args.value(name) as number | null;
    if (value === null || (value >= 0 && value <= maxPageSize)) return value;
    throw new ClientError(`"${name}" must be from 0 to ${maxPageSize}, but is ${value}.`);
  };
  const [first, last] = [count('first'), count('last')];
  const after = args.value('after') as string | null;
  const before = args.value('before') as string | null;
  const backward = first === null && (last !== null || (before !== null && after === null));
  return {
    backward,
    size: first ?? last ?? pageSize,
    last: first === null ? null : last,
    after,
    before,
  };
}

/** The part of what was loaded that is the page. One row more is loaded, to learn if there is more. */
export function windowOn(
  loaded: Value,
  window: Term,
  item: (item: Value, index: Term) => Value,
): Value {
  return listFrom(() => {
    const listing = listingOf(loaded);
    const variable: Variable = { name: 'index' };
    return {
      rows: { kind: 'window', rows: listing.rows, term: window, variable },
      item: item(listing.item, variableTerm(variable, t.int)),
    };
  });
}

export function windowOf({ size, last }: Paging, reversed: boolean): Window {
  return { first: size, last, reversed };
}

const lengthOf = (items: readonly unknown[]): number => items.length;

/** The number of rows in a list that is loaded anyway. `count` would ask the database again. */
export function loadedCount(loaded: Value): Term {
  const { rows } = listingOf(loaded);
  const all: Term = { kind: 'reduce', by: 'collect', rows, item: TRUE, type: t.list(t.boolean) };
  return native('length', lengthOf, [all], t.int);
}

/** Whether `last` cut anything from the front of what `first` gave. */
export function isCutAgain(count: number, { size, last }: Paging): boolean {
  return last !== null && Math.min(count, size) > last;
}

export function isOverfull(count: number, { size }: Paging): boolean {
  return count > size;
}
