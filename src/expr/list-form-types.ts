import type { List } from './handles/list-types.ts';
import type { Int } from './handles/scalar-types.ts';
import type { CalendarDate } from './handles/time-types.ts';
import type { Accepts, Is, Many, Maybe, Operand, RowOf } from './operand-types.ts';
import type { RangeUnit } from './operators/lists.ts';

export type WalkForm = <R extends Operand, const S extends Operand>(
  start: MustBeRow<R>,
  step: (row: R) => MustLeadBack<R, S>,
  options?: { readonly maxDepth?: Accepts['int'] },
) => List<{ readonly row: R; readonly depth: Int }>;

type MustBeRow<R> =
  R extends Is<'row'>
    ? R
    : R extends Is<'optional'>
      ? 'walk needs a row that is never null: unwrap it with ifSome'
      : 'walk starts at one row: for a list, use flatMap((row) => walk(row, …))';

type MustLeadBack<R, S> =
  R extends RowOf<infer Table extends string>
    ? S extends Maybe<RowOf<Table> | Many<Maybe<RowOf<Table>>>>
      ? S
      : `A step gives rows of the same table: follow links until they lead back to ${Table}`
    : S;

type Ends = 'range takes two Ints or two Dates: convert one with toInt() or toDate()';

type EndOf<X, B extends 'int' | 'date'> = X extends Accepts[B] ? X : Ends;

/** It has one signature, since TypeScript would explain a mistake once for each. */
export type RangeForm = <From extends Operand, To extends Operand>(
  from: From extends Accepts['int' | 'date'] ? From : Ends,
  to: From extends Accepts['int']
    ? EndOf<To, 'int'>
    : From extends Accepts['date']
      ? EndOf<To, 'date'>
      : To,
  unit?: From extends Accepts['int'] ? 'Only a range of Dates has a unit' : RangeUnit,
) => From extends Accepts['int'] ? List<Int> : List<CalendarDate>;
