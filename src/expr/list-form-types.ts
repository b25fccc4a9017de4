import type { List } from './handles/list-types.ts';
import type { Int } from './handles/scalar-types.ts';
import type { CalendarDate } from './handles/time-types.ts';
import type { Accepts, Is, Many, Maybe, Operand, RowOf } from './operand-types.ts';
import type { RangeUnit } from './operators/lists.ts';

export type WalkForm = <R extends Operand>(
  start: MustBeRow<R>,
  step: (row: R) => Step<R>,
  options?: { readonly maxDepth?: Accepts['int'] },
) => List<{ readonly row: R; readonly depth: Int }>;

type MustBeRow<R> =
  R extends Is<'row'>
    ? R
    : R extends Is<'optional'>
      ? 'walk needs a row that is never null: use ifSome(optional, (row) => walk(row, …), [])'
      : 'walk starts at one row: for a list, use flatMap((row) => walk(row, …))';

/** Rows of the same table. */
type Step<R> =
  R extends RowOf<infer Table> ? Maybe<RowOf<Table>> | Many<Maybe<RowOf<Table>>> : unknown;

export interface RangeForm {
  (from: Accepts['int'], to: Accepts['int']): List<Int>;
  (from: Accepts['date'], to: Accepts['date'], unit?: RangeUnit): List<CalendarDate>;
}
